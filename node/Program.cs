using ClusterDb.Node.Admin;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Local;
using ClusterDb.Node.Serving;

namespace ClusterDb.Node;

internal static class Program
{
    /// <summary>Runs one command line and returns its <see cref="ExitCode"/>.</summary>
    /// <param name="args">The command line.</param>
    /// <param name="adjust">Lets a test change the options with which <c>serve</c> starts its node.</param>
    public static Task<int> RunAsync(string[] args, Func<NodeOptions, NodeOptions>? adjust = null) =>
        CommandRunner.RunAsync(Commands(adjust), args);

    /// <summary>In the order of help: running nodes, data, the past, coordination, and then administration.</summary>
    public static Command Commands(Func<NodeOptions, NodeOptions>? adjust = null) => new(
        "clusterdb", "A replicated, transactional database. Try: clusterdb local")
    {
        LocalCommand.Create(),
        ServeCommand.Create(adjust),
        StatusCommand.Create(),
        EventsCommand.Create(),
        TableCommands.Create(),
        IndexCommands.Create(),
        PutCommand.Create(),
        KeyCommands.Get(),
        KeyCommands.Delete(),
        ScanCommand.Create(),
        Sql.SqlCommand.Create(),
        Sequences.SequenceCommands.Create(),
        Transfer.ImportCommand.Create(),
        Transfer.ExportCommand.Create(),
        History.HistoryCommands.Watch(),
        History.HistoryCommands.History(),
        History.CheckpointCommands.Create(),
        Coordination.LockCommands.Run(),
        Coordination.LockCommands.Create(),
        Coordination.QueueCommands.Create(),
        Coordination.SubscriptionCommands.Create(),
        PreparedCommands.Create(),
        MemberCommand.Create(),
        Access.UserCommands.Create(),
        Certs.CertsCommand.Create(),
        Backup.BackupCommand.Create(),
        Backup.RestoreCommand.Create(),
        VerifyCommand.Create(),
        RecoverCommand.Create(),
        Bench.BenchCommand.Create(),
    };

    private static Task<int> Main(string[] args) => RunAsync(args);
}
