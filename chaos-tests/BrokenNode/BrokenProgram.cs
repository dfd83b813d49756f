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
        _ = args.FirstOrDefault() switch
        {
            "acknowledge-before-sync" => ReplicationSeams.AcknowledgeBeforeSync = true,
            "skip-read-barrier" => ReplicationSeams.SkipReadBarrier = true,
            "skip-validation" => StorageSeams.SkipValidation = true,
            "forget-commit-ids" => StorageSeams.ForgetCommitIds = true,
            var other => throw new ArgumentException($"There is no flaw named '{other}'.", nameof(args)),
        };
        return Node.Program.RunAsync(args[1..]);
    }
}
