using System.Globalization;

namespace ClusterDb.ProgramTests;

/// <summary>
/// Nodes with a capped heap, as in a container, and with so small a memory budget that it cannot hide what they take beside it.
/// </summary>
internal static class MeasuredNodes
{
    public const int RowBytes = (8 << 20) - 16;

    private const int BudgetMiB = 32;
    private const int AllowanceMiB = 300;

    public static string[] Flags { get; } = ["--memory-budget", $"{BudgetMiB}m"];

    public static KeyValuePair<string, string> HeapCap { get; } = new("DOTNET_GCHeapHardLimit", "0x30000000");

    public static void Cap(this NodeProcess node) => node.Variables[HeapCap.Key] = HeapCap.Value;

    public static Task StartMeasuredAsync(this NodeProcess node)
    {
        node.Cap();
        node.Start(["--address", node.Address, .. Flags]);
        return node.ReadyAsync();
    }

    public static Task<Database> ConnectAsync(this NodeProcess node) =>
        Database.ConnectAsync(node.Address, new() { Timeout = 2 * Wait.Limit });

    public static void AssertWithinBound(this NodeProcess node, int budgetMiB = BudgetMiB)
    {
        var line = File.ReadLines($"/proc/{node.Program.Id}/status")
            .Single(line => line.StartsWith("VmHWM:", StringComparison.Ordinal));
        var peakMiB = long.Parse(line["VmHWM:".Length..^"kB".Length], CultureInfo.InvariantCulture) >> 10;
        TestContext.Current.TestOutputHelper?.WriteLine($"Peak: {peakMiB} MiB");
        Assert.InRange(peakMiB, 1, budgetMiB + AllowanceMiB);
    }
}

public sealed record Blob([property: Key] int Id, byte[] Data)
{
    /// <summary>Noise, so that storage cannot shrink it.</summary>
    public static Blob Of(int id, int bytes)
    {
        var data = new byte[bytes];
        new Random(id).NextBytes(data);
        return new(id, data);
    }
}
