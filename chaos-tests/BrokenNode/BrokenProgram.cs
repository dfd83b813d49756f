using ClusterDb.Replication;
using ClusterDb.Storage;

namespace ClusterDb.BrokenNode;

/// <summary>
/// The <c>clusterdb</c> program with one deliberate flaw, named by the first argument. The suite must catch each.
/// </summary>
internal static class BrokenProgram
{
    private static Task<int> Main(string[] args)
    {
        Func<NodeOptions, NodeOptions> breakNode = args.FirstOrDefault() switch
        {
            "acknowledge-before-sync" => options => options with { ReplicaFaults = ReplicaFaults.AcknowledgeBeforeSync },
            "skip-read-barrier" => options => options with { ReplicaFaults = ReplicaFaults.SkipReadBarrier },
            "skip-validation" => options => options with { StoreFaults = StoreFaults.SkipValidation },
            "forget-commit-ids" => options => options with { StoreFaults = StoreFaults.ForgetCommitIds },
            var other => throw new ArgumentException($"There is no flaw named '{other}'.", nameof(args)),
        };
        return Node.Program.RunAsync(args[1..], breakNode);
    }
}
