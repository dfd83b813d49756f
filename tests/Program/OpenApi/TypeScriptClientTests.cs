using ClusterDb.ProgramTests.Access;

namespace ClusterDb.ProgramTests;

/// <summary>
/// Generates a client from a node's OpenAPI document, and runs the program in the folder Client with it. That program checks each
/// request and answer against the document, and fails if it has left an operation unused.
/// </summary>
[Trait("Category", "Slow")]
public sealed class TypeScriptClientTests(GuardedNode guarded) : IClassFixture<GuardedNode>
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(5);

    [Fact]
    public async Task A_generated_client_compiles_strictly_and_uses_every_operation()
    {
        var (npm, node, http) = (Installed.PathOf("npm"), Installed.PathOf("node"), guarded.Node.Http);
        using var folder = new TempFolder();
        var project = Directory.CreateDirectory(folder["client"]).FullName;
        foreach (var source in Directory.GetFiles(Path.Combine(Repository.Root, "tests/Program/OpenApi/Client")))
        {
            File.Copy(source, Path.Combine(project, Path.GetFileName(source)));
        }

        var document =
            await http.SendAsync("GET", "/v1/openapi.json", null, ("Authorization", $"Bearer {GuardedNode.AdminToken}"));
        await File.WriteAllLinesAsync(Path.Combine(project, "openapi.json"), document.Lines());

        await using var database = await Database.ConnectAsync(guarded.Node.Address, new() { Token = GuardedNode.AdminToken });
        await database.CreateSubscriptionAsync("audit");

        await RunAsync(npm, "ci", "--prefix", project, "--ignore-scripts", "--no-audit", "--no-fund");
        await RunAsync(npm, "run", "build", "--prefix", project);
        var output = await RunAsync(node, Path.Combine(project, "out/main.js"), $"http://{http.Address}", GuardedNode.AdminToken);

        Assert.Equal("Every operation was used.", output.Trim());
    }

    // The compiler reports its errors on standard output.
    private static async Task<string> RunAsync(string program, params string[] arguments)
    {
        var result = await Tool.TryRunAsync(Limit, program, arguments);
        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        return result.Output;
    }
}
