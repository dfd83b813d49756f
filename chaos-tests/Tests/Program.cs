using ClusterDb.Chaos.Tests.Processes;
using Xunit.Runner.InProc.SystemConsole;

// Tests of what a dead harness leaves behind need one that they can kill, so this program can play that part too.
return args is [DoomedHarness.Command, var role, var folder]
    ? await DoomedHarness.RunAsync(role, folder)
    : await ConsoleRunner.Run(args);
