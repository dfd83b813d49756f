using System.Collections.Immutable;

namespace ClusterDb.Model.Queries;

/// <summary>One column of a key or of an index: the expression whose values it holds, and how they are encoded.</summary>
internal readonly record struct KeyTerm(Expr Value, ColumnSlot Slot)
{
    /// <summary>The terms of plain columns of one source of a query.</summary>
    public static KeyTerm[] Of(ColumnSlot[] slots, int source) =>
        Array.ConvertAll(slots, slot => new KeyTerm(new ColumnRead(source, slot), slot));
}

/// <summary>
/// Works out which keys of a table or an index can belong to rows that match a filter. The answer may be too wide, and is
/// never too narrow. Its ranges take bounded room: once that is used up, many ranges give way to the one around them.
/// </summary>
internal sealed class KeyBoundsFinder(KeyTerm[] terms)
{
    public const int MaxBytes = 2 * 1024 * 1024;

    private const int RangeOverhead = 32;

    // Two lists multiply, and each product is a seek that may find nothing.
    private const int MaxProduct = 4096;

    private long _room = MaxBytes;

    /// <summary>The sets of a filter's own columns, on top of those of the filters around it.</summary>
    public static ImmutableDictionary<Expr, KeySet> Known(Condition filter, ImmutableDictionary<Expr, KeySet>? around) =>
        (around ?? ImmutableDictionary<Expr, KeySet>.Empty).SetItems(
            filter.Conjuncts.OfType<InSet>().Select(leaf => KeyValuePair.Create(leaf.Subject, leaf.Values)));

    /// <summary>The keys for a filter, given sets of values that other columns are known to be in.</summary>
    public KeySet Of(Condition filter, ImmutableDictionary<Expr, KeySet>? around = null)
    {
        if (filter is AllOrAny { IsAnd: false } either)
        {
            return KeySet.Union(either.Parts.Select(part => Of(part, around)));
        }

        var known = Known(filter, around);
        var choices = filter.Conjuncts.OfType<AllOrAny>()
            .Where(part => part.Leaves.Any(leaf => terms.Any(term => term.Value.Equals(leaf.Subject))));
        KeySet[] all = [Expand(known), .. choices.Select(part => Of(part, known))];
        return all is [var only] ? only : KeySet.Intersection(all);
    }

    private static byte[] Append(byte[] prefix, ColumnSlot slot, ReadOnlyMemory<byte> value) =>
        [.. prefix, .. value.Span[(slot.Column.IsNullable ? 0 : 1)..]];

    private static KeyRange Append(byte[] prefix, ColumnSlot slot, KeyRange values) => new(
        Append(prefix, slot, values.From),
        values.To.Span[0] > ValueSets.ValueMarker ? KeyRange.PrefixEnd(prefix) : Append(prefix, slot, values.To));

    /// <summary>
    /// Fixes one column after the other for as long as their values can be listed, and then takes one column's ranges.
    /// </summary>
    private KeySet Expand(ImmutableDictionary<Expr, KeySet> known)
    {
        List<byte[]> prefixes = [[]];
        for (var i = 0; i < terms.Length && known.TryGetValue(terms[i].Value, out var values); i++)
        {
            var slot = terms[i].Slot;
            if (!TrySpend(prefixes, values.Ranges.Count, values.Bytes) && !TrySpend(prefixes, 1, (values = values.Hull).Bytes))
            {
                break;
            }

            var goesOn = i + 1 < terms.Length && known.ContainsKey(terms[i + 1].Value);
            var points = goesOn ? ValuePoints.Of(slot.Column, values, QueryLimits.MaxListValues) : null;
            if (points is null || !TrySpend(prefixes, points.Count, points.Sum(point => (long)point.Length)))
            {
                var stored = values.Within(
                    slot.Column.IsNullable ? ValueSets.NotNull with { From = ValueSets.Null.From } : ValueSets.NotNull);
                return KeySet.Of(prefixes.SelectMany(prefix => stored.Ranges.Select(range => Append(prefix, slot, range))));
            }

            prefixes = [.. prefixes.SelectMany(prefix => points.Select(point => Append(prefix, slot, point)))];
        }

        return KeySet.Of(prefixes.Select(prefix => KeyRange.StartingWith(prefix)));
    }

    private bool TrySpend(List<byte[]> prefixes, long count, long bytes)
    {
        var product = prefixes.Count * count;
        var cost =
            (product * RangeOverhead) + (2 * count * prefixes.Sum(prefix => (long)prefix.Length)) + (prefixes.Count * bytes);
        var fits = cost <= _room && product <= Math.Max(MaxProduct, Math.Max(prefixes.Count, count));
        _room -= fits ? cost : 0;
        return fits;
    }
}
