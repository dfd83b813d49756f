namespace ClusterDb.TestSupport;

public static class Folders
{
    /// <summary>A copy of an open store's folder is what a crash of the process would leave.</summary>
    public static string Copy(string from, string to)
    {
        if (Directory.Exists(to))
        {
            Directory.Delete(to, recursive: true);
        }

        Directory.CreateDirectory(to);
        foreach (var file in Directory.GetFiles(from).Where(file => Path.GetFileName(file) is not ("LOCK" or "lock")))
        {
            File.Copy(file, Path.Combine(to, Path.GetFileName(file)));
        }

        Array.ForEach(Directory.GetDirectories(from), folder => Copy(folder, Path.Combine(to, Path.GetFileName(folder))));
        return to;
    }

    public static string[] Find(string folder, string pattern) =>
        [.. Directory.GetFiles(folder, pattern, SearchOption.AllDirectories).Order(StringComparer.Ordinal)];
}
