using System.Formats.Tar;

namespace ClusterDb.Upgrade.Tests;

/// <summary>A release in this repository's history. It is built once, under artifacts/releases, and then reused.</summary>
internal sealed record PastRelease(string Name, string Commit, int ClusterVersion)
{
    private static readonly string[] Projects = ["node", "samples/Bank", "samples/Quotes"];

    private readonly Lock _gate = new();
    private Task<Build>? _build;

    public string Source => Path.Combine(Repository.Root, "artifacts", "releases", Name);

    /// <summary>Analyzers would only take time, and a newer SDK's could refuse code that can no longer be changed.</summary>
    public static async Task CompileAsync(string project, params string[] options) => await Tool.RunAsync(
        TimeSpan.FromMinutes(15), "dotnet", ["build", project, "-p:RunAnalyzers=false", "-nodeReuse:false", .. options]);

    public Task<Build> BuildAsync()
    {
        lock (_gate)
        {
            return _build ??= Task.Run(BuildOnceAsync);
        }
    }

    private async Task<Build> BuildOnceAsync()
    {
        // It is written last, so a build that was interrupted starts over.
        var mark = Path.Combine(Source, $"built-{Commit}");
        if (!File.Exists(mark))
        {
            await ExtractAsync();
            foreach (var project in Projects)
            {
                await CompileAsync(Path.Combine(Source, project), "--configuration", "Release", "-p:TreatWarningsAsErrors=false");
            }

            await File.WriteAllTextAsync(mark, "");
        }

        return new(Name, ClusterVersion, (project, file) => Path.Combine(Source, "artifacts", "bin", project, "release", file));
    }

    private async Task ExtractAsync()
    {
        using var temp = new TempFolder();
        var archived = await Tool.TryRunAsync("git", "-C", Repository.Root, "archive", "--output", temp["source.tar"], Commit);
        if (archived.ExitCode != 0)
        {
            throw new InvalidOperationException(
                $"Release {Name} is built from commit {Commit}, which this checkout lacks. "
                + $"In a shallow clone, run \"git fetch --unshallow\". Git said: {archived.Error.Trim()}");
        }

        if (Directory.Exists(Source))
        {
            Directory.Delete(Source, recursive: true);
        }

        await TarFile.ExtractToDirectoryAsync(temp["source.tar"], Directory.CreateDirectory(Source).FullName, false);
    }
}
