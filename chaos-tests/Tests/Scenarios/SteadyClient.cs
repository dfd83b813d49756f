using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

/// <summary>
/// An application in a process of its own. It keeps one connection, and prints a line for each commit until it is killed.
/// </summary>
internal static class SteadyClient
{
    public const string Command = "--steady-client", Committed = "committed";

    public static async Task<int> RunAsync(string addresses)
    {
        using var session = new Session("The steady client", addresses, new DatabaseOptions());
        while (true)
        {
            try
            {
                Console.WriteLine($"{Committed} {await (await session.TableAsync<Ballast>()).PutAsync(new Ballast(0, []))}");
            }
            catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent)
            {
                Console.WriteLine(error.CodeName);
            }

            await Task.Delay(50);
        }
    }
}
