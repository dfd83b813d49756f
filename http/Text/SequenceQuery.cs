using System.Globalization;
using System.Runtime.CompilerServices;

namespace ClusterDb.Http.Text;

/// <summary>Some positions of one row's sequences, as flags or query parameters of the same names choose them.</summary>
internal sealed class SequenceQuery(Func<string, Given?> option)
{
    public const string Window = "window";

    private readonly string[]? _columns = option("columns")?.Text.Split(',', StringSplitOptions.TrimEntries);
    private readonly long _start = Position(option("start")) ?? 0;
    private readonly long? _count = Position(option("count"));

    public static (string Name, string Value, string Help)[] Options { get; } =
    [
        ("columns", "NAME,...", "The sequence columns to show. [default: all]"),
        ("by", "NAME", "The ordered column that the bounds apply to. [default: the only one]"),
        ("from", "VALUE", "Only positions where that column is at or above this."),
        ("after", "VALUE", "Only positions where it is above this."),
        ("through", "VALUE", "Only positions where it is at or below this."),
        ("before", "VALUE", "Only positions where it is below this."),
        ("start", "POSITION", "Only positions from this one on. The first is 0."),
        ("count", "N", "At most so many positions."),
    ];

    /// <summary>A row for each position. With a window, numbers give way to their moving averages.</summary>
    public async IAsyncEnumerable<Row> ElementsAsync(
        Table<Row> table, RowKey key, [EnumeratorCancellation] CancellationToken token)
    {
        int? window = Position(option(Window)) is { } given ? int.CreateSaturating(given) : null;
        var slices = await OpenAsync(table, key, token);
        var columns = Array.ConvertAll(slices, slice => slice.Column.Name);
        var label = "position";
        while (columns.Contains(label))
        {
            label = "_" + label;
        }

        string[] names = [label, .. columns];
        var readers = Array.ConvertAll(slices, slice => ValuesAsync(slice, window, token).GetAsyncEnumerator(token));
        for (var position = slices.Max(slice => slice.From) + (window ?? 1) - 1; ; position++)
        {
            var values = new object?[names.Length];
            for (var i = 0; i < readers.Length; i++)
            {
                values[i + 1] = await readers[i].MoveNextAsync() ? readers[i].Current : null;
            }

            if (Array.TrueForAll(values, value => value is null))
            {
                yield break;
            }

            values[0] = position;
            yield return new Row(names, values, version: 0);
        }
    }

    /// <summary>A row of aggregates for each column.</summary>
    public async IAsyncEnumerable<Row> SummariesAsync(
        Table<Row> table, RowKey key, [EnumeratorCancellation] CancellationToken token)
    {
        foreach (var slice in await OpenAsync(table, key, token))
        {
            var (totals, adds) = (await slice.TotalAsync(token), slice.Column.Type != ColumnType.Timestamp);
            yield return new Row
            {
                ["column"] = slice.Column.Name,
                ["count"] = totals.Count,
                ["sum"] = adds ? Printable(slice.Elements.SumOf(totals)) : null,
                ["min"] = totals.Count > 0 ? slice.ElementOf(totals.Min) : null,
                ["max"] = totals.Count > 0 ? slice.ElementOf(totals.Max) : null,
                ["average"] = adds ? slice.Elements.AverageOf(totals) : null,
            };
        }
    }

    private static long? Position(Given? given) => given is not { } number ? null
        : long.TryParse(number.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value
        : throw number.Refuse("a whole number that is not negative");

    private static object Printable(object sum) => sum is not Int128 whole ? sum
        : Int128.Abs(whole) <= (Int128)decimal.MaxValue ? (decimal)whole : whole.ToString(CultureInfo.InvariantCulture);

    private static async IAsyncEnumerable<object> ValuesAsync(
        RawSlice slice, int? window, [EnumeratorCancellation] CancellationToken token)
    {
        if (window is { } size && slice.Column.Type != ColumnType.Timestamp)
        {
            using var averages = slice.MovingAverage(size);
            while (await averages.NextAsync(token) is { } average)
            {
                yield return average;
            }

            yield break;
        }

        var ends = slice.Between(slice.From + RawSlice.CheckWindow(window ?? 1) - 1, slice.To);
        await foreach (var value in ends.ValuesAsync(token))
        {
            yield return value;
        }
    }

    private static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidRequest, message);

    private async Task<RawSlice[]> OpenAsync(Table<Row> table, RowKey key, CancellationToken token)
    {
        var sequences = table.Schema.Columns.Where(column => column.IsSequence).ToArray();
        var first = sequences is [var any, ..] ? any.Name : throw Invalid($"Table '{table.Name}' has no sequence columns.");
        var tx = (await SequenceAccess.OpenAsync(table, key, first, codec: null, token))?.Transaction
            ?? throw KeyText.NoSuchRow(table);
        var (from, to) = (0L, long.MaxValue);
        if ((option("by") ?? option("from") ?? option("after") ?? option("through") ?? option("before")) is not null)
        {
            var by = await SliceAsync(option("by")?.Text ?? (Array.FindAll(sequences, column => column.IsOrdered) is [var only]
                ? only.Name
                : throw Invalid($"Table '{table.Name}' has no ordered sequence, or several: name the one to search with 'by'.")));
            var element = new Column(by.Column.Name, by.Column.Type);
            var found = await by.SearchAsync(Bound("from"), Bound("after"), Bound("through"), Bound("before"), token);
            (from, to) = (found.From, found.To);

            object? Bound(string name) => option(name) is { } bound ? element.FromText(bound.Text) : null;
        }

        from = Math.Max(from, _start);
        to = _count is { } count && count < to - from ? from + count : to;
        List<RawSlice> slices = [];
        foreach (var column in _columns?.Distinct() ?? sequences.Select(column => column.Name))
        {
            slices.Add((await SliceAsync(column)).Between(from, to));
        }

        return [.. slices];

        async Task<RawSlice> SliceAsync(string column) =>
            (await SequenceAccess.OpenAsync(tx, tx.HandleOf(table), key, column, codec: null, token))!;
    }
}
