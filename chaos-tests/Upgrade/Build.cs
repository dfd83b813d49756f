namespace ClusterDb.Upgrade.Tests;

/// <summary>The programs of one release, or of this checkout.</summary>
/// <param name="ClusterVersion">The newest cluster version that its nodes know.</param>
/// <param name="Output">The path of a file, given the project that builds it and its name.</param>
internal sealed record Build(string Name, int ClusterVersion, Func<string, string, string> Output)
{
    public string Clusterdb => Output("ClusterDb.Node", "clusterdb");

    public Task<Ended> RunAsync(params IEnumerable<string> arguments) => RunProgramAsync(Clusterdb, arguments);

    public Task<Ended> RunSampleAsync(string name, params string[] arguments) => RunProgramAsync(Output(name, name), arguments);

    public override string ToString() => Name;

    public static async Task<Ended> RunProgramAsync(string path, params IEnumerable<string> arguments)
    {
        using var program = new RunningProgram(RunningProgram.StartInfo(path, arguments));
        return await program.EndedAsync();
    }
}
