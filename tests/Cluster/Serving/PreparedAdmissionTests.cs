using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Tests.Serving;

public sealed class PreparedAdmissionTests
{
    [Fact]
    public void A_nearly_full_disk_takes_no_prepare_but_takes_the_end_of_one()
    {
        var header = new CommandHeader(CommandKind.Prepare, CommitId.New(), 0) { OnlyDeletes = true };
        CommandKind[] kinds = [CommandKind.Prepare, CommandKind.CommitPrepared, CommandKind.RollbackPrepared];

        var commands = kinds.Select(kind => Command.Encode(header with { Kind = kind }, NameKey.Prepared.Encode("p")));

        Assert.Equal([false, true, true], commands.Select(command => RequestChecks.Admit(command, DataLimits.Default)));
    }
}
