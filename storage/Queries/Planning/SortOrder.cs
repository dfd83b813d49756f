namespace ClusterDb.Storage.Queries.Planning;

/// <summary>
/// The total order of a query's result. A row's place in it is its <i>sort key</i>: bytes that compare as the rows do. Paging
/// tokens hold sort keys, and SDKs of release 0.1.0 make them too, so their form and the choice of terms must not change.
/// </summary>
internal sealed class SortOrder
{
    // Each nests the condition of After two deeper.
    private const int MaxTermsInCondition = 24;

    private readonly HashSet<Expr> _constant;

    private SortOrder(SortTerm[] terms, HashSet<Expr> constant) => (Terms, _constant) = (terms, constant);

    /// <summary>For rows that may come in any order.</summary>
    public static SortOrder None { get; } = new([], []);

    /// <summary>
    /// What can decide: nothing that comes after all tie-breakers, and nothing that the filter holds to one value.
    /// </summary>
    public SortTerm[] Terms { get; }

    /// <summary>Whether a walk that is to follow the order goes from high keys to low.</summary>
    public bool StartsDescending => Terms is [{ Descending: true }, ..];

    public static SortOrder Of(SelectQuery query)
    {
        var tieBreakers =
            query.GroupBy ?? [.. Enumerable.Range(0, query.SourceCount).SelectMany(source => TieBreakersOf(query, source))];
        var descending = query.Order is [.., { Descending: true }];
        var terms = query.Order.Concat(tieBreakers.Select(value => new SortTerm(value, descending)))
            .DistinctBy(term => term.Value).ToArray();
        HashSet<Expr> constant =
        [
            .. query.Where.Conjuncts.OfType<InSet>()
                .Where(leaf => ValuePoints.Of(ColumnOf(query, leaf.Subject), leaf.Values, max: 1) is not null)
                .Select(leaf => leaf.Subject),
        ];
        var deciding = terms[..(1 + Array.FindLastIndex(terms, term => tieBreakers.Contains(term.Value)))];
        return new(Array.FindAll(deciding, term => term.Value is not Constant && !constant.Contains(term.Value)), constant);
    }

    /// <summary>
    /// What <see cref="Of"/> gives for a query of one table that names no order, and fixes no column of the key.
    /// </summary>
    public static SortOrder ByKey(TableDescription table) =>
        new(Array.ConvertAll(table.Layout.Key, slot => new SortTerm(new ColumnRead(source: 0, slot))), None._constant);

    /// <summary>The values that tell the rows of one source apart.</summary>
    public static IEnumerable<Expr> TieBreakersOf(SelectQuery query, int source) =>
        query.TableOf(source)?.Layout.Key.Select(Expr (slot) => new ColumnRead(source, slot))
        ?? [new RowRead(source, RowPart.Key)];

    /// <summary>How many leading terms a walk over keys of these values yields by itself.</summary>
    public int TermsGivenBy(IEnumerable<Expr> values) => values.Distinct().Where(value => !_constant.Contains(value))
        .Zip(Terms).TakeWhile(pair => pair.Second == new SortTerm(pair.First, StartsDescending)).Count();

    public ValueVector[] Evaluate(Batch rows) => Array.ConvertAll(Terms, term => rows.EvaluateForComparing(term.Value));

    /// <summary>
    /// Replaces what a writer holds by a row's sort key, and returns the length of the part that the first terms make.
    /// </summary>
    public int Write(ValueVector[] values, int row, ByteWriter key, int firstTerms = 0)
    {
        key.Clear();

        // Where there is at most one row it still has a key, since no key stands for the start of the result.
        if (values is [])
        {
            key.WriteByte(0);
        }

        var prefix = 0;
        for (var at = 0; at < values.Length; at++)
        {
            var start = key.Length;
            values[at].WriteKey(row, key);
            if (Terms[at].Descending)
            {
                Flip(key.Span[start..]);
            }

            prefix = at < firstTerms ? key.Length : prefix;
        }

        return key.Length <= QueryLimits.MaxSortKeyBytes
            ? prefix
            : throw QueryLimits.Invalid("The values that a row is ordered by may take 256 KiB at most.");
    }

    /// <summary>
    /// A condition that all rows after a sort key pass, so that a walk can begin there. It uses only the first table.
    /// </summary>
    /// <param name="sortKey">The sort key, or nothing for the start.</param>
    /// <param name="paths">The table's paths. What an index holds for every stored row cannot fail for one.</param>
    public Condition After(ReadOnlySpan<byte> sortKey, KeyPath[] paths)
    {
        var usable = Terms.Take(MaxTermsInCondition).TakeWhile(term => term.Value.Sources == 1 && !CanFail(term.Value)).Count();
        List<byte[]> values;
        try
        {
            values = Split(sortKey, sortKey.IsEmpty ? 0 : usable);
        }
        catch (MalformedDataException)
        {
            // It may come from a page token, which anyone can make up.
            throw QueryLimits.DamagedToken();
        }

        var later = values.Count == Terms.Length && !sortKey.IsEmpty ? Condition.False : Condition.True;
        for (var at = values.Count - 1; at >= 0; at--)
        {
            var (value, same) = (Terms[at].Value, KeyRange.StartingWith(values[at]));
            later = Condition.Or(
                Condition.In(value, KeySet.Of(Terms[at].Descending ? new KeyRange(default, same.From) : new(same.To, default))),
                Condition.And(Condition.In(value, KeySet.Of(same)), later));
        }

        return later;

        bool CanFail(Expr value) =>
            value.CanFail && !Array.Exists(paths, path => !path.IsManyValued && path.Values.Contains(value));
    }

    /// <summary>A condition on the first term that all rows up to a sort key pass.</summary>
    public Condition UpTo(ReadOnlySpan<byte> sortKey)
    {
        var same = KeyRange.StartingWith(Split(sortKey, 1)[0]);
        return Condition.In(
            Terms[0].Value, KeySet.Of(StartsDescending ? same with { To = default } : same with { From = default }));
    }

    /// <summary>No encoding is a prefix of another, so flipping every bit reverses the order.</summary>
    public static void Flip(Span<byte> bytes)
    {
        foreach (ref var part in bytes)
        {
            part = (byte)~part;
        }
    }

    // A left join makes nulls in any column.
    private static Column ColumnOf(SelectQuery query, Expr value) =>
        value is ColumnRead { Source: 0 } read && query.Table is not null ? read.Slot.Column : value.Column;

    /// <summary>The first values of a sort key, as sets hold them.</summary>
    private List<byte[]> Split(ReadOnlySpan<byte> sortKey, int count)
    {
        List<byte[]> values = [];
        foreach (var (value, descending) in Terms.AsSpan(0, count))
        {
            var rest = sortKey.ToArray();
            Flip(descending ? rest : []);
            var reader = new ByteReader(rest);
            if (reader.ReadNumber(max: ValueSets.ValueMarker) == ValueSets.ValueMarker)
            {
                value.Codec.CheckKey(ref reader);
            }

            values.Add(rest[..^reader.Rest.Length]);
            sortKey = sortKey[values[^1].Length..];
        }

        return values;
    }
}
