using System.CommandLine;
using ClusterDb.Node.Admin;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Local;
using ClusterDb.Node.Serving;

namespace ClusterDb.Node;

internal static class Program
{
    /// <summary>Runs one command line and returns its <see cref="ExitCode"/>.</summary>
    public static Task<int> RunAsync(string[] args) => CommandRunner.RunAsync(Commands(), args);

    private static Task<int> Main(string[] args) => RunAsync(args);

    private static Command Commands() => new("clusterdb", "A replicated, transactional database. Try: clusterdb local")
    {
        LocalCommand.Create(),
        ServeCommand.Create(),
        Certs.CertsCommand.Create(),
        StatusCommand.Create(),
        PreparedCommands.Create(),
        TableCommands.Create(),
        IndexCommands.Create(),
        PutCommand.Create(),
        KeyCommands.Get(),
        KeyCommands.Delete(),
        ScanCommand.Create(),
        Transfer.ImportCommand.Create(),
        Transfer.ExportCommand.Create(),
        Sequences.SequenceCommands.Create(),
        EventsCommand.Create(),
        MemberCommand.Create(),
        Access.UserCommands.Create(),
        VerifyCommand.Create(),
        Bench.BenchCommand.Create(),
        RecoverCommand.Create(),
        Backup.BackupCommand.Create(),
        Backup.RestoreCommand.Create(),
        History.HistoryCommands.Watch(),
        History.HistoryCommands.History(),
        History.HistoryCommands.Checkpoint(),
    };
}
