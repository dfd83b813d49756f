using ClusterDb.Replication;
using ClusterDb.Storage;

namespace ClusterDb.BrokenNode;

/// <summary>
/// The <c>clusterdb</c> program with deliberate flaws, named by the first argument and separated by commas. The suite must catch
/// each, except for a wrong clock, which the product must bear.
/// </summary>
internal static class BrokenProgram
{
    private static Task<int> Main(string[] args) =>
        Node.Program.RunAsync(args[1..], options => args[0].Split(',').Aggregate(options, Break));

    private static NodeOptions Break(NodeOptions options, string flaw) => flaw switch
    {
        "acknowledge-before-sync" => options with { ReplicaFaults = ReplicaFaults.AcknowledgeBeforeSync },
        "skip-read-barrier" => options with { ReplicaFaults = ReplicaFaults.SkipReadBarrier },
        "skip-validation" => options with { StoreFaults = StoreFaults.SkipValidation },
        "forget-commit-ids" => options with { StoreFaults = StoreFaults.ForgetCommitIds },
        "skip-requirements" => options with { StoreFaults = StoreFaults.SkipRequirements },
        "trust-own-clock" => options with { StoreFaults = StoreFaults.TrustOwnClock },
        "skip-changes" => options with { StoreFaults = StoreFaults.SkipChanges },
        "clock-ahead" => options with { Time = new ClockAhead() },
        _ => throw new ArgumentException($"There is no flaw named '{flaw}'.", nameof(flaw)),
    };

    private sealed class ClockAhead : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddHours(1);
    }
}
