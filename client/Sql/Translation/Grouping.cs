namespace ClusterDb.Client.Sql.Translation;

/// <summary>The keys of a <c>group by</c> or a <c>distinct</c>, and what expressions may read once rows are grouped.</summary>
internal sealed class Grouping
{
    private readonly SqlSource _source;
    private readonly SelectQuery _query;

    // The text whose key under a collation is grouped by.
    private readonly HashSet<Expr> _collated;

    public Grouping(ExprBinder binder, SelectQuery query, List<ExprSyntax>? written)
    {
        (_source, _query) = (binder.Source, query);
        var keys = (written ?? []).ConvertAll(key => (Syntax: key, Value: Comparable(binder.BindKey(key), key)));
        if (keys.Exists(key => key.Value.Type == ColumnType.Bool))
        {
            // Conditions merge and turn over as they are combined, which would hide a key among them. So a test that is a key is
            // wrapped and from then on used whole. Smaller keys go first, since they may be parts of larger ones.
            keys = [.. keys.OrderBy(key => key.Value.Size).Select(
                key => key with { Value = Whole(binder, binder.BindKey(key.Syntax)) })];
        }

        Keys = [.. keys.Select(key => key.Value).Distinct()];
        _collated = [.. keys.Where(key => key.Syntax is CollateSyntax).Select(key => Collations.Of(key.Value).Text)];
    }

    private Grouping(SqlSource source, SelectQuery query, Expr[] keys, HashSet<Expr> collated) =>
        (_source, _query, Keys, _collated) = (source, query, keys, collated);

    public Expr[] Keys { get; }

    /// <summary>Groups a query by its outputs. Also gives the way to restate a term of its order for those groups.</summary>
    public static (SelectQuery Query, Func<Expr, ExprSyntax, Expr> Restate) Distinct(
        ExprBinder binder, SelectQuery query, List<ExprSyntax> written)
    {
        var (source, outputs) = (binder.Source, query.Outputs);
        var stage = query.GroupBy is null ? query : SelectQuery.Over(query);
        Expr[] values = query.GroupBy is null ? outputs : [.. stage.ColumnsOf(0).Select(slot => new ColumnRead(0, slot))];
        var keys = values.Zip(written, (value, syntax) =>
            syntax is CollateSyntax collated ? Collations.Key(value, SqlCollations.Named(source, collated.Collation)) : value);
        var grouping =
            new Grouping(source, stage, [.. keys.Distinct()], [.. values.Where((_, at) => written[at] is CollateSyntax)]);
        if (grouping.Keys.Length > QueryLimits.MaxOrderColumns)
        {
            throw QueryLimits.Invalid($"'distinct' takes {QueryLimits.MaxOrderColumns} results at most.");
        }

        foreach (var (value, syntax) in values.Zip(written))
        {
            grouping.Comparable(value, syntax);
        }

        return (stage with { GroupBy = grouping.Keys, Outputs = [.. values.Zip(written, grouping.OfGroups)] }, Restate);

        Expr Restate(Expr term, ExprSyntax syntax)
        {
            var loose = () => source.Error(syntax.Place, "With 'distinct', rows can be ordered only by their results.");
            return grouping.Restate(
                term.Replace(part => Array.IndexOf(outputs, part) is >= 0 and var at ? values[at]
                    : part is Aggregate || (part is ColumnRead && query.GroupBy is not null) ? throw loose()
                    : null),
                _ => loose());
        }
    }

    /// <summary>
    /// An expression as it is worked out for a group. It is an error if rows of one group could disagree on it.
    /// </summary>
    public Expr OfGroups(Expr value, ExprSyntax? syntax) => Restate(
        value, loose => _source.Error(syntax!.Place, $"'{loose}' is neither grouped by nor inside an aggregate."));

    private static Expr Whole(ExprBinder binder, Expr key) => key.Type != ColumnType.Bool ? key
        : binder.GroupedTests[key] = key is Condition test ? Conditional.Of(test, Constant.Of(true), Constant.Of(false)) : key;

    private Expr Comparable(Expr key, ExprSyntax syntax) =>
        key.IsComparable
            ? key
            : throw _source.Error(syntax.Place, ColumnRules.CannotBe(key.Column, "grouped by or made distinct"));

    private Expr Restate(Expr value, Func<Expr, ClusterDbException> loose) => value.Replace(part => part switch
    {
        _ when part is Aggregate || Keys.Contains(part) => part,

        // The spellings in one group differ only in what the collation ignores, so the least stands for all.
        _ when _collated.Contains(part) || IsFixedByKey(part) =>
            Aggregate.Of(AggregateKind.Min, part),
        ColumnRead => throw loose(part),
        OverElements over =>
            over.With([Restate(over.Collection, loose), over.Aggregate.With([Restate(over.Aggregate.Argument, loose)])]),
        _ => null,
    });

    /// <summary>Whether it reads a table whose whole primary key is grouped by, so that a group has one value for it.</summary>
    private bool IsFixedByKey(Expr part)
    {
        var root = part;
        while (root is MemberRead member)
        {
            root = member.Owner;
        }

        return part.IsComparable && root is ColumnRead { Source: var source } && _query.TableOf(source) is { } table
            && Array.TrueForAll(table.Layout.Key, slot => Keys.Contains(new ColumnRead(source, slot)));
    }
}
