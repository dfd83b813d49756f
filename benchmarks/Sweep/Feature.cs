namespace ClusterDb.Benchmarks.Sweep;

/// <summary>One piece of work, through each interface that offers it. Each way returns the rows or lines that it got.</summary>
/// <param name="Name">What the work is.</param>
/// <param name="Sdk">The work with a database, connected or embedded.</param>
internal sealed record Feature(string Name, Func<SweepTables, Task<long>> Sdk)
{
    public Func<Task<long>>? Http { get; init; }

    public Func<Task<long>>? Command { get; init; }

    /// <summary>What every way must return, if they return the same.</summary>
    public long? Answer { get; init; }

    /// <summary>Runs after each time, unmeasured, and puts back what the work has changed.</summary>
    public Func<SweepTables, Task>? Undo { get; init; }
}

internal sealed record Part(
    [Key] string Code, [Indexed] int Shelf, decimal Price, int Stock, [Indexed(Words = true)] string Title, DateTime Added,
    string[] Tags)
{
    private static readonly string[] Words =
        ["bolt", "nut", "washer", "hinge", "spring", "valve", "gear", "clamp", "rivet", "hose"];

    /// <summary>A tenth of all parts are on each shelf, and a tenth have each of the words.</summary>
    public static Part Of(int number) => new(
        $"part-{new Noise((ulong)number).Next():x16}", number % 10, (number % 9973) / 100m, number % 50,
        $"Steel {Words[number / 2 % 10]} no{number}", DateTime.UnixEpoch.AddMinutes(number), ["metal", $"lot{number % 7}"]);
}

internal sealed record Note([Key] int Id, int Edits, string Text);

internal sealed record Meter([Key] int Id, Sequence<double> Readings);

/// <summary>The tables, as one database sees them.</summary>
internal sealed record SweepTables(Database Db, Table<Part> Parts, Table<Note> Notes, Table<Meter> Meters)
{
    public static async Task<SweepTables> OpenAsync(Database db) => new(
        db, await db.CreateTableAsync<Part>("parts"), await db.CreateTableAsync<Note>("notes"),
        await db.CreateTableAsync<Meter>("meters"));
}
