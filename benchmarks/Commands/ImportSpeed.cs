using System.CommandLine;
using System.Diagnostics;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>
/// Loads a CSV file into a new table of three nodes with <c>clusterdb import</c>. The time is the whole process's, with its start
/// and with the pass that infers the columns.
/// </summary>
internal static class ImportSpeed
{
    private static readonly DateTime Start = new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public static Command Create()
    {
        var millions = new Option<double>("--millions") { Description = "Millions of rows.", DefaultValueFactory = _ => 1 };
        var command = new Command("import", "The rate and memory of clusterdb import.") { millions };
        command.SetAction((parsed, _) => RunAsync((long)Math.Max(1, parsed.GetValue(millions) * 1_000_000)));
        return command;
    }

    private static async Task RunAsync(long rows)
    {
        using var folder = new TempFolder();
        var file = new FileInfo(folder["people.csv"]);
        File.WriteAllLines(file.FullName, Lines(rows).Prepend("id,name,email,age,balance,seen"));
        using var cluster = await ClusterDbContender.StartAsync();
        var servers = string.Join(',', (await cluster.Database.GetStatusAsync()).Members.Select(member => member.Address));

        var watch = Stopwatch.StartNew();
        var peakBytes = await ImportAsync("import", file.FullName, "--key", "id", "--server", servers);
        var seconds = watch.Elapsed.TotalSeconds;

        await CheckAsync(await cluster.Database.OpenTableAsync<Person>("people"), rows);
        Console.WriteLine(
            $"{rows:N0} rows ({file.Length >> 20} MiB) in {seconds:N1} s  {rows / seconds:N0} rows/s  "
            + $"importer's peak resident {peakBytes >> 20} MiB  (a node's {cluster.Servers.PeakResidentBytes >> 20} MiB)");
    }

    private static IEnumerable<string> Lines(long rows)
    {
        for (var id = 1L; id <= rows; id++)
        {
            var (_, name, email, age, balance, seen) = Person.At(id);
            yield return FormattableString.Invariant($"{id},\"{name}\",{email},{age},{balance},{seen:s}Z");
        }
    }

    /// <summary>Returns the peak of its resident memory, which can be read only while it runs.</summary>
    private static async Task<long> ImportAsync(params string[] arguments)
    {
        using var process = Process.Start(Repository.Output("ClusterDb.Node", "clusterdb"), arguments);
        var (exit, peak) = (process.WaitForExitAsync(), 0L);
        while (await Task.WhenAny(exit, Task.Delay(50)) != exit)
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                // It has just ended.
            }
        }

        return process.ExitCode == 0 ? peak : throw new InvalidOperationException($"The import exited with {process.ExitCode}.");
    }

    private static async Task CheckAsync(Table<Person> table, long rows)
    {
        var count = 0L;
        await foreach (var person in table.ScanAsync())
        {
            count += person == Person.At(count + 1) ? 1 : throw new InvalidOperationException($"Row {count + 1} is {person}.");
        }

        if (count != rows)
        {
            throw new InvalidOperationException($"The table has {count} rows of {rows}.");
        }
    }

    internal sealed record Person([property: Key] long Id, string Name, string Email, long Age, decimal Balance, DateTime Seen)
    {
        public static Person At(long id) => new(
            id, $"Müller, Ann {id}", $"ann.{id * 7919 % 999_983}@example.com", id % 90, id % 9999 * 0.01m, Start.AddSeconds(id));
    }
}
