using System.Runtime.InteropServices;

namespace ClusterDb.ProgramTests;

/// <summary>Real data that nobody wrote for a test: Debian's package list, or else the files of the .NET runtime.</summary>
internal static class MachineData
{
    public const string Columns = "name:string,variant:string,text:string";
    private const string PackageList = "/var/lib/dpkg/status";

    /// <summary>The items, in the order of their key: name and variant.</summary>
    public static List<Item> Read() =>
    [
        .. (File.Exists(PackageList) ? Packages() : RuntimeFiles())
            .OrderBy(item => item.Name, StringComparer.Ordinal).ThenBy(item => item.Variant, StringComparer.Ordinal),
    ];

    private static IEnumerable<Item> Packages() =>
        from stanza in File.ReadAllText(PackageList).Split("\n\n", StringSplitOptions.RemoveEmptyEntries)
        select new Item(Field(stanza, "Package: "), Field(stanza, "Architecture: "), stanza);

    private static IEnumerable<Item> RuntimeFiles() =>
        from file in new DirectoryInfo(RuntimeEnvironment.GetRuntimeDirectory()).GetFiles()
        select new Item(file.Name, file.Extension, $"{file.FullName}, {file.Length} bytes");

    private static string Field(string stanza, string label) =>
        stanza.Split('\n').FirstOrDefault(line => line.StartsWith(label, StringComparison.Ordinal))?[label.Length..] ?? "";

    internal sealed record Item(string Name, string Variant, string Text);
}
