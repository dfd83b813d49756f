using System.Linq.Expressions;

namespace ClusterDb.Client.Queries;

/// <summary>
/// Applies a query's operators, in order, to the definitions that its tables have now. An operator that a
/// <see cref="SelectQuery"/> has no place for after those so far, such as a condition after a limit, starts a further stage.
/// </summary>
internal sealed class QueryBinder
{
    private readonly Func<TableHandle, IRowMapper> _mapperOf;
    private QueryStage _stage;
    private int _nextOrderTerm;

    /// <summary>Whether grouping dropped an order that the user gave, and no other has been given since.</summary>
    private bool _lostOrder;

    /// <param name="query">The query, whose operators are applied at once.</param>
    /// <param name="mapperOf">Gives the definition to use for each table that the query names.</param>
    /// <param name="source">Which source its table is. It is 0 unless the query is joined to another.</param>
    public QueryBinder(QueryDefinition query, Func<TableHandle, IRowMapper> mapperOf, int source = 0)
    {
        var mapper = mapperOf(query.Table);
        (Query, _mapperOf, _stage, Current) = (query, mapperOf, new(mapper.Table), new RowTerm(mapper, source));
        foreach (var step in query.Steps)
        {
            step.Apply(this);
        }
    }

    public QueryDefinition Query { get; }

    public LambdaTranslator Translator { get; } = new();

    /// <summary>What each row of the result is, so far.</summary>
    public Term Current { get; set; }

    public Condition Condition => _stage.Where;

    /// <summary>The table's row, for a condition or an order in text.</summary>
    public RowTerm Row => Current as RowTerm
        ?? throw QueryLimits.Invalid(
            "A condition or an order in text needs whole rows, so it must come before Select, GroupBy and Join.");

    public void Where(Func<Condition> test)
    {
        StartStageIf(_stage.IsLimited);
        if (_stage.GroupBy is null)
        {
            _stage.Where = Condition.And(_stage.Where, test());
        }
        else
        {
            _stage.Having = Condition.And(_stage.Having, test());
        }
    }

    /// <summary>As in LINQ, a new order leaves rows that tie in the order that they had.</summary>
    public void OrderBy(Func<IEnumerable<SortTerm>> terms, bool isFirst)
    {
        if (isFirst)
        {
            StartStageIf(_stage.IsLimited);
            (_stage.Order, _nextOrderTerm, _lostOrder) = (_stage.GivenOrder(), 0, false);
        }

        foreach (var term in terms())
        {
            _stage.Order.Insert(_nextOrderTerm++, term);
        }
    }

    public void Skip(long count)
    {
        RequireOrder();
        (_stage.Skip, _stage.Take) = (
            long.CreateSaturating((Int128)_stage.Skip + count),
            _stage.Take == long.MaxValue ? long.MaxValue : Math.Max(0, _stage.Take - count));
    }

    public void Take(long count)
    {
        RequireOrder();
        _stage.Take = Math.Min(_stage.Take, count);
    }

    public void Distinct()
    {
        StartStageUnlessPlain();
        Current = Group(Current);
    }

    public void GroupBy(LambdaExpression key, LambdaExpression? element)
    {
        StartStageUnlessPlain();
        var member = element is null ? Current : Translator.Project(element, Current);
        Current =
            new GroupTerm(Translator.Within(key, [Current], body => Group(Translator.Translate(body))), member, Condition.True);
    }

    /// <summary>Makes one row of all the rows.</summary>
    public void Total(Func<ElementSet, Term> aggregate)
    {
        IgnoreOrder();
        StartStageUnlessPlain();
        (_stage.GroupBy, Current) = ([], aggregate(new(Current, Condition.True)));
    }

    /// <summary>Says that the result is the same in any order, which spares a sort unless a limit needs it.</summary>
    public void IgnoreOrder() => (_stage.Order, _lostOrder) = (_stage.IsLimited ? _stage.Order : [], false);

    /// <summary>Adds a table, and returns what its query gives for each pair of rows.</summary>
    /// <param name="join">Finds the join, in terms of the rows so far.</param>
    /// <param name="isLeft">Whether rows without a partner stay.</param>
    /// <param name="also">A further condition on the pairs.</param>
    public Term Join(Func<PendingJoinTerm> join, bool isLeft, Func<Term, Condition>? also = null)
    {
        StartStageUnlessPlain();
        var (outerKey, query, innerKey) = join();
        var inner = new QueryBinder(
            query.Requiring("a query that is joined", nameof(Where), "Select"), _mapperOf, _stage.Joins.Count + 1);
        var on = Translator.Within(innerKey, [inner.Current], body => KeysMatch(outerKey, Translator.Translate(body)));
        on = Condition.And(inner.Condition, on, also?.Invoke(inner.Current) ?? Condition.True);
        _stage.Joins.Add(new(_mapperOf(query.Table).Table, on, isLeft));
        return !isLeft ? inner.Current
            : inner.Current is RowTerm row ? row with { MayBeMissing = true }
            : throw Untranslatable.Of(
                "Select", "a left or group join needs whole rows. Select their members in the join's result.");
    }

    /// <summary>Joins a table, makes one row again of each row so far, and returns its partners as a group.</summary>
    public GroupTerm GroupJoin(Func<PendingJoinTerm> join)
    {
        StartStageUnlessPlain();
        var (keys, order) = (_stage.RowKeys.DefaultIfEmpty(Constant.Of(0)).ToArray(), _stage.GivenOrder());
        var (partner, inGroup) = (Join(join, isLeft: true), InGroupOf(keys));
        (_stage.GroupBy, _stage.Order) = (keys, order.ConvertAll(term => term with { Value = inGroup(term.Value) }));
        Current = Current.Map(inGroup);
        return new(Key: null, partner, partner.IsNull().Not());
    }

    public BoundSelect<T> Finish<T>()
    {
        RequireOrder();
        var (outputs, decode) = ResultReader.For<T>(Current);
        return new(_stage.Build(outputs), decode);
    }

    /// <summary>As in LINQ, null matches nothing, unless it is a member of a key.</summary>
    private static Condition KeysMatch(Term outer, Term inner) => Condition.And(
        TermEquality.AreEqual(outer, inner),
        inner is ValueTerm { Value: ColumnRead { Slot.Column.IsNullable: false } } ? Condition.True : outer.IsNull().Not());

    private static bool IsFunctionOf(Expr[] keys, Expr value) => Array.IndexOf(keys, value) >= 0
        || (value is not (ColumnRead or RowRead) && Array.TrueForAll(value.Children, child => IsFunctionOf(keys, child)));

    /// <summary>Groups the rows by a term, and returns that as the groups have it.</summary>
    private Term Group(Term key)
    {
        Expr[] keys = [.. TermEquality.KeysOf(key).Distinct().DefaultIfEmpty(Constant.Of(0))];
        var given = _stage.GivenOrder();
        List<SortTerm> kept = [.. given.TakeWhile(term => IsFunctionOf(keys, term.Value))];

        // An order of an earlier stage has served its limit. One of this stage was meant for the result.
        _lostOrder |= kept.Count < _stage.Order.Count && keys.Except(kept.Select(term => term.Value)).Any();
        (_stage.GroupBy, _stage.Order) = (keys, kept);
        return key.Map(InGroupOf(keys));
    }

    /// <summary>For a value that is the same in all rows of a group. If the keys do not give it, any row does.</summary>
    private static Func<Expr, Expr> InGroupOf(Expr[] keys) => value =>
        TermEquality.Opaque(value) is var opaque && IsFunctionOf(keys, opaque)
            ? opaque
            : Aggregate.Of(AggregateKind.First, value);

    private void RequireOrder()
    {
        if (_lostOrder)
        {
            throw Untranslatable.Of(
                "OrderBy", "GroupBy and Distinct keep only an order by what they group by. Put the OrderBy after them.");
        }
    }

    private void StartStageUnlessPlain() => StartStageIf(_stage.IsLimited || _stage.GroupBy is not null);

    private void StartStageIf(bool isNeeded)
    {
        if (isNeeded)
        {
            (Current, _stage) = (Current.Map(_stage.Export), new(_stage));
        }
    }
}
