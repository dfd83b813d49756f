namespace ClusterDb.Model.Queries.Filters;

/// <summary>
/// The condition of a query, whether it came from a lambda or from text. Every test of a column is a set of encoded
/// values, and negation takes the other values. So a filter is only such sets joined by "and" and "or": a node needs no
/// rules for types, nulls or NaN, and the sets are already the ranges of an index.
/// </summary>
internal abstract class Filter
{
    public static Filter True { get; } = new Junction(isAnd: true, []);

    public static Filter False { get; } = new Junction(isAnd: false, []);

    /// <summary>Its tests of single columns, at any depth.</summary>
    public abstract IEnumerable<ColumnFilter> Leaves { get; }

    public abstract int Depth { get; }

    /// <summary>The filters that must all hold for this one to hold.</summary>
    public IReadOnlyList<Filter> Conjuncts => this is Junction { IsAnd: true } all ? all.Parts : [this];

    public static Filter Of(int column, KeySet values) =>
        values.IsEmpty ? False : values.IsAll ? True : new ColumnFilter(column, values);

    public static Filter And(params IEnumerable<Filter> parts) => Join(isAnd: true, parts);

    public static Filter Or(params IEnumerable<Filter> parts) => Join(isAnd: false, parts);

    /// <summary>Joins filters so that each column is tested once, and no "and" or "or" lies directly within its like.</summary>
    public static Filter Join(bool isAnd, IEnumerable<Filter> parts)
    {
        var flat = parts.SelectMany(part => part is Junction same && same.IsAnd == isAnd ? same.Parts : [part]).ToList();
        var columns = flat.OfType<ColumnFilter>().GroupBy(leaf => leaf.Column, leaf => leaf.Values).Select(sets => Of(
            sets.Key, sets.Count() == 1 ? sets.First() : isAnd ? KeySet.Intersection(sets) : KeySet.Union(sets)));
        var (neutral, deciding) = isAnd ? (True, False) : (False, True);
        Filter[] joined = [.. columns.Concat(flat.OfType<Junction>()).Where(part => part != neutral)];
        return joined.Contains(deciding) ? deciding : joined switch
        {
            [] => neutral,
            [var only] => only,
            _ => new Junction(isAnd, joined),
        };
    }

    public abstract Filter Not();

    /// <summary>Whether the row matches. If only some columns are known, false still means that it cannot.</summary>
    public abstract bool Admits(RowValues row);
}

/// <summary>Holds for the rows whose column, encoded as <see cref="ValueSets"/> says, is in a set.</summary>
internal sealed class ColumnFilter(int column, KeySet values) : Filter
{
    /// <summary>The column's place in the schema.</summary>
    public int Column => column;

    public KeySet Values => values;

    public override IEnumerable<ColumnFilter> Leaves => [this];

    public override int Depth => 0;

    public override Filter Not() => new ColumnFilter(column, values.Complement());

    public override bool Admits(RowValues row) => row[column] is var value && (value.IsEmpty || values.Contains(value));
}

/// <summary>An "and" or an "or". Only <see cref="Filter.True"/> and <see cref="Filter.False"/> have no parts.</summary>
internal sealed class Junction(bool isAnd, Filter[] parts) : Filter
{
    public bool IsAnd => isAnd;

    public Filter[] Parts => parts;

    public override IEnumerable<ColumnFilter> Leaves => parts.SelectMany(part => part.Leaves);

    public override int Depth { get; } = 1 + parts.Select(part => part.Depth).DefaultIfEmpty().Max();

    public override Filter Not() => Join(!IsAnd, parts.Select(part => part.Not()));

    public override bool Admits(RowValues row)
    {
        foreach (var part in parts)
        {
            if (part.Admits(row) != IsAnd)
            {
                return !IsAnd;
            }
        }

        return IsAnd;
    }
}
