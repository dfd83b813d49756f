namespace ClusterDb.Model.Queries;

/// <summary>One column of an order, by its place in the schema.</summary>
internal readonly record struct OrderTerm(int Column, bool Descending);

/// <summary>
/// The order of a query's rows. The key breaks ties, in the direction of the last column, so the order is total and no
/// plan can change it. A row's place in it is its <i>sort key</i>: bytes that compare as the rows do.
/// </summary>
internal sealed class RowOrder
{
    private readonly ByteWriter _sortKey = new();
    private readonly HashSet<int> _constant;

    public RowOrder(TableSchema schema, OrderTerm[] asked, Filter filter)
    {
        if (asked.Length > QueryLimits.MaxOrderColumns)
        {
            throw QueryLimits.Invalid($"Rows may be ordered by {QueryLimits.MaxOrderColumns} columns at most.");
        }

        if (asked.Select(term => schema.Columns[term.Column]).FirstOrDefault(column => !column.IsComparable) is { } nested)
        {
            throw QueryLimits.Invalid(ColumnRules.CannotBe(nested, "ordered by"));
        }

        var descending = asked is [.., { Descending: true }];
        var terms = asked.Concat(schema.KeyPositions.Select(column => new OrderTerm(column, descending)))
            .DistinctBy(term => term.Column).ToArray();

        _constant = [.. filter.Conjuncts.OfType<ColumnFilter>()
            .Where(leaf => ValuePoints.Of(schema.Columns[leaf.Column], leaf.Values, max: 1) is not null)
            .Select(leaf => leaf.Column)];
        var throughKey = terms[..(1 + Array.FindLastIndex(terms, term => schema.KeyPositions.Contains(term.Column)))];
        Terms = Array.FindAll(throughKey, term => !_constant.Contains(term.Column));
    }

    /// <summary>
    /// The columns that can decide: none that comes after the whole key, and none that the filter holds to one value.
    /// </summary>
    public OrderTerm[] Terms { get; }

    /// <summary>Whether a walk that is to follow the order goes from high keys to low.</summary>
    public bool StartsDescending => Terms is [{ Descending: true }, ..];

    /// <summary>How many leading terms a walk over keys of these columns yields by itself.</summary>
    public int TermsGivenBy(IEnumerable<int> columns) => columns.Distinct().Where(column => !_constant.Contains(column))
        .Zip(Terms).TakeWhile(pair => pair.Second == new OrderTerm(pair.First, StartsDescending)).Count();

    /// <summary>The sort key, which lasts until the next call.</summary>
    public ReadOnlySpan<byte> SortKey(RowValues row) => Prefix(row, Terms.Length);

    /// <summary>The part of the sort key that the first terms make.</summary>
    public ReadOnlySpan<byte> Prefix(RowValues row, int terms)
    {
        _sortKey.Clear();
        foreach (var (column, descending) in Terms.AsSpan(0, terms))
        {
            var value = row[column];
            if (_sortKey.Length + value.Length > QueryLimits.MaxSortKeyBytes)
            {
                throw QueryLimits.Invalid("The values that a row is ordered by may take 256 KiB at most.");
            }

            // No encoding is a prefix of another, so flipping every bit reverses the order.
            var target = _sortKey.Append(value.Length);
            for (var i = 0; i < value.Length; i++)
            {
                target[i] = descending ? (byte)~value[i] : value[i];
            }
        }

        return _sortKey.Span;
    }
}
