namespace ClusterDb.Model.Expressions;

/// <summary>
/// An expression that is true or false for every row. It is only tests of values against sets, joined by "and" and "or".
/// Negation takes the other values. So the sets are already the ranges of an index, whatever their subject is.
/// </summary>
internal abstract class Condition(int detailsHash, params Expr[] children)
    : Expr(ValueCodec.For(ColumnType.Bool), detailsHash, children)
{
    private static readonly byte[] TrueKey = [ValueSets.ValueMarker, 1];
    private static readonly byte[] FalseKey = [ValueSets.ValueMarker, 0];

    public static Condition True { get; } = new AllOrAny(isAnd: true, []);

    public static Condition False { get; } = new AllOrAny(isAnd: false, []);

    /// <summary>The conditions that must all hold for this one to hold.</summary>
    public IReadOnlyList<Condition> Conjuncts => this is AllOrAny { IsAnd: true } all ? all.Parts : [this];

    /// <summary>Its tests, but not those within their subjects.</summary>
    public abstract IEnumerable<InSet> Leaves { get; }

    /// <summary>Holds where the subject, encoded as <see cref="ValueSets"/> says, is in the set.</summary>
    public static Condition In(Expr subject, KeySet values)
    {
        if (!subject.IsComparable && !ValueSets.OnlyTestsForNull(values))
        {
            throw ValueSets.NotComparable(subject.Column);
        }

        return subject switch
        {
            _ when values.IsEmpty || values.IsAll => values.IsAll ? True : False,
            Condition test => Or(values.Contains(TrueKey) ? test : False, values.Contains(FalseKey) ? test.Not() : False),
            Constant constant => values.Contains(ValueSets.KeyOf(constant)) ? True : False,
            _ => new InSet(subject, values),
        };
    }

    /// <summary>Holds where a bool is true, and so not where it is null.</summary>
    public static Condition Holds(Expr value) =>
        value is Condition test ? test
        : value.Type == ColumnType.Bool
        || value is Constant { Stored: null } ? In(value, KeySet.Of(KeyRange.StartingWith(TrueKey)))
        : throw QueryLimits.Invalid($"'{value}' is {value.Codec.Name}, where true or false is needed.");

    public static Condition IsNull(Expr value) => In(value, KeySet.Of(ValueSets.Null));

    /// <summary>
    /// Compares as C#'s operators do: null equals only null, NaN equals nothing, and neither is below or above.
    /// </summary>
    public static Condition Compare(Comparison comparison, Expr left, Expr right) => (left, right) switch
    {
        (_, Constant value) when left is not Constant { Stored: null } || value.Stored is null =>
            CompareWithValue(comparison, Casts.WithoutWidening(left), value.Value),
        (Constant, _) => Compare(comparison.Mirrored(), right, left),
        _ when comparison == Comparison.NotEqual => Compare(Comparison.Equal, left, right).Not(),
        _ when comparison is Comparison.Greater or Comparison.GreaterOrEqual => Compare(comparison.Mirrored(), right, left),
        _ => Holds(Comparisons.For(comparison).Call(left, right)),
    };

    /// <summary>
    /// Compares with a CLR value or an <see cref="ExactNumber"/>. Numbers compare exactly, whatever their types.
    /// </summary>
    public static Condition CompareWithValue(Comparison comparison, Expr left, object? value) =>
        In(left, ValueSets.Compare(left.Column, comparison, value));

    public static Condition And(params IEnumerable<Condition> parts) => Join(isAnd: true, parts);

    public static Condition Or(params IEnumerable<Condition> parts) => Join(isAnd: false, parts);

    /// <summary>
    /// Joins conditions so that each subject is tested once, and no "and" or "or" lies directly within its like. A test only ever
    /// moves forward to an earlier one of its subject, so one that can fail is still guarded by what came before it.
    /// </summary>
    public static Condition Join(bool isAnd, IEnumerable<Condition> parts)
    {
        var (neutral, deciding) = isAnd ? (True, False) : (False, True);
        List<Condition> given = [.. parts];
        given.RemoveAll(isAnd ? static part => part == True : static part => part == False);
        if (given.Count < 2)
        {
            return given is [var single] ? single : neutral;
        }

        Condition[] joined =
        [
            .. given.SelectMany(part => part is AllOrAny same && same.IsAnd == isAnd ? same.Parts : [part])
                .GroupBy(part => (part is InSet, (part as InSet)?.Subject ?? part))
                .Select(same => same.First() is InSet first && same.Count() > 1 ? Merge(first, same) : same.First())
                .Where(part => part != neutral),
        ];
        return Array.IndexOf(joined, deciding) >= 0 ? deciding : joined switch
        {
            [] => neutral,
            [var only] => only,
            _ => new AllOrAny(isAnd, joined),
        };

        Condition Merge(InSet first, IEnumerable<Condition> same)
        {
            var sets = same.Select(test => ((InSet)test).Values);
            return In(first.Subject, isAnd ? KeySet.Intersection(sets) : KeySet.Union(sets));
        }
    }

    public abstract Condition Not();
}
