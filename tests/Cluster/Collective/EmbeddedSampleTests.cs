using System.Diagnostics;

namespace ClusterDb.Cluster.Tests;

public sealed class EmbeddedSampleTests
{
    [Fact]
    public async Task Three_processes_hear_of_each_other_share_a_counter_and_stop_together()
    {
        var start = new ProcessStartInfo(Repository.Output("Embedded", "Embedded"), ["3", $"{Ports.Next(4)}"])
        {
            RedirectStandardOutput = true,
        };
        using var sample = Process.Start(start)!;
        try
        {
            var output = await sample.StandardOutput.ReadToEndAsync().WaitAsync(Wait.Limit * 2);
            await sample.WaitForExitAsync();

            Assert.True(sample.ExitCode == 0, output);
            Assert.Contains("Replica: the counter is 150 in my own copy", output);
            Assert.All([0, 1, 2], nodeId =>
            {
                Assert.Contains($"Node {nodeId}: Connect, node {(nodeId + 1) % 3} at 127.0.0.1:", output);
                Assert.Contains($"Node {nodeId}: the counter is 150,", output);
                Assert.Contains($"Node {nodeId}: stopped", output);
            });
        }
        finally
        {
            sample.Kill(entireProcessTree: true);
        }
    }
}
