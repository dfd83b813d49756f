using ClusterDb.Chaos.Tests.Processes;
using ClusterDb.Chaos.Tests.Scenarios;
using Xunit.Runner.InProc.SystemConsole;

// Some tests need a harness that they can kill, or a client in a process of its own, so this program plays those parts too.
return args switch
{
    [DoomedHarness.Command, var role, var folder] => await DoomedHarness.RunAsync(role, folder),
    [SteadyClient.Command, var addresses] => await SteadyClient.RunAsync(addresses),
    _ => await ConsoleRunner.Run(args),
};
