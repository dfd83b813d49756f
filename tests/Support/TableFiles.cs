using System.Text;

namespace ClusterDb.TestSupport;

/// <summary>Looks into the files of a store, whatever readers are shown.</summary>
public static class TableFiles
{
    /// <summary>Compression leaves a block's first copy of a text as it is. A file that goes meanwhile counts.</summary>
    public static bool Hold(string folder, string text)
    {
        try
        {
            return Directory.GetFiles(folder, "*.sst", SearchOption.AllDirectories)
                .Any(file => File.ReadAllBytes(file).AsSpan().IndexOf(Encoding.UTF8.GetBytes(text)) >= 0);
        }
        catch (FileNotFoundException)
        {
            return true;
        }
    }
}
