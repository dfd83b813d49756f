using System.Linq.Expressions;

namespace ClusterDb;

/// <summary>
/// A question about one or more tables, built with LINQ's operators. Enumerate it with <c>await foreach</c>, or end it with a
/// method such as <see cref="ToListAsync"/>. It runs on a node, at one snapshot, anew each time; captured variables are read
/// then. If a node cannot run one of its lambdas, it fails with <see cref="ErrorCode.UntranslatableQuery"/> before any row is
/// read. A query is immutable, and each method returns a new one.
/// </summary>
/// <remarks>
/// It is on purpose not an <see cref="IAsyncEnumerable{T}"/>. LINQ's operators would then compile wherever no method here
/// fits, and would quietly fetch every row to do their work in this process.
/// </remarks>
/// <typeparam name="T">A record, a <see cref="Row"/>, or whatever the query selects.</typeparam>
public partial class Query<T>
{
    internal Query(QueryDefinition definition) => Definition = definition;

    internal QueryDefinition Definition { get; }

    /// <summary>Keeps the rows for which the predicate holds.</summary>
    public Query<T> Where(Expression<Func<T, bool>> predicate)
    {
        ArgumentNullException.ThrowIfNull(predicate);
        return Then<T>(nameof(Where), query => query.Where(() => query.Translator.Test(predicate, query.Current)));
    }

    /// <summary>
    /// Keeps the rows that meet a condition such as <c>age between 20 and 40 and name starts with 'A'</c>. If it cannot be
    /// read, enumerating fails with <see cref="ErrorCode.InvalidQuery"/>.
    /// </summary>
    public Query<T> Where(string condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return Then<T>(nameof(Where), query => query.Where(
            () => Condition.Holds(query.Row.Adopt(ExpressionText.Condition(condition, query.Row.Table)))));
    }

    /// <summary>Keeps the rows of one class of a hierarchy, and of those that derive from it.</summary>
    public Query<TDerived> OfType<TDerived>()
        where TDerived : T =>
        Then<TDerived>(nameof(Where), query => query.Where(() => CastTranslator.IsOf(query.Current, typeof(TDerived))));

    /// <summary>
    /// Makes something of each row. Only the members that the selector reads are sent. It may call your own code, which then runs
    /// in this process, unless a later operator needs that result.
    /// </summary>
    public Query<TResult> Select<TResult>(Expression<Func<T, TResult>> selector)
    {
        ArgumentNullException.ThrowIfNull(selector);
        return Then<TResult>(nameof(Select), query => query.Current = query.Translator.Project(selector, query.Current));
    }

    /// <summary>Keeps one of each set of equal results. They come in rising order unless another is given.</summary>
    public Query<T> Distinct() => Then<T>(nameof(Distinct), query => query.Distinct());

    /// <summary>
    /// Orders the rows by a value, null first. The key breaks ties, in the direction of the last value named.
    /// </summary>
    public Query<T> OrderBy<TColumn>(Expression<Func<T, TColumn>> column) => Order(column, descending: false, isFirst: true);

    /// <summary>Orders the rows by a value from high to low, null last.</summary>
    public Query<T> OrderByDescending<TColumn>(Expression<Func<T, TColumn>> column) =>
        Order(column, descending: true, isFirst: true);

    /// <summary>Orders the rows by columns given as text, such as <c>age desc, name</c>.</summary>
    public Query<T> OrderBy(string order)
    {
        ArgumentNullException.ThrowIfNull(order);
        return Order(
            query => ExpressionText.Order(order, query.Row.Table)
                .Select(term => term with { Value = query.Row.Adopt(term.Value) }),
            isFirst: true);
    }

    /// <summary>Orders the rows that tie so far by one more value.</summary>
    public Query<T> ThenBy<TColumn>(Expression<Func<T, TColumn>> column) => Order(column, descending: false, isFirst: false);

    /// <summary>Orders the rows that tie so far by one more value, from high to low.</summary>
    public Query<T> ThenByDescending<TColumn>(Expression<Func<T, TColumn>> column) =>
        Order(column, descending: true, isFirst: false);

    /// <summary>Orders the rows by text, compared as a collation says.</summary>
    public Query<T> OrderBy(Expression<Func<T, string?>> column, Collation collation) =>
        Order(column, descending: false, isFirst: true, collation);

    /// <summary>Orders the rows by text from high to low, compared as a collation says.</summary>
    public Query<T> OrderByDescending(Expression<Func<T, string?>> column, Collation collation) =>
        Order(column, descending: true, isFirst: true, collation);

    /// <summary>Orders the rows that tie so far by text, compared as a collation says.</summary>
    public Query<T> ThenBy(Expression<Func<T, string?>> column, Collation collation) =>
        Order(column, descending: false, isFirst: false, collation);

    /// <summary>Orders the rows that tie so far by text from high to low, compared as a collation says.</summary>
    public Query<T> ThenByDescending(Expression<Func<T, string?>> column, Collation collation) =>
        Order(column, descending: true, isFirst: false, collation);

    /// <summary>Leaves out the first rows. The node still has to find them; <see cref="ToPageAsync"/> does not.</summary>
    public Query<T> Skip(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return Then<T>(nameof(Skip), query => query.Skip(count));
    }

    /// <summary>Keeps only the first rows.</summary>
    public Query<T> Take(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return Then<T>(nameof(Take), query => query.Take(count));
    }

    /// <summary>
    /// Puts rows with equal keys in one group. Select the key and aggregates such as <c>g.Count()</c> from it: the rows
    /// themselves stay on the node. Groups come in the order of their keys unless another is given.
    /// </summary>
    public Query<IGrouping<TKey, T>> GroupBy<TKey>(Expression<Func<T, TKey>> key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return Then<IGrouping<TKey, T>>(nameof(GroupBy), query => query.GroupBy(key, element: null));
    }

    /// <summary>Groups the rows, and keeps something of each in its group.</summary>
    public Query<IGrouping<TKey, TElement>> GroupBy<TKey, TElement>(
        Expression<Func<T, TKey>> key, Expression<Func<T, TElement>> element)
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(element);
        return Then<IGrouping<TKey, TElement>>(nameof(GroupBy), query => query.GroupBy(key, element));
    }

    /// <summary>Groups the rows, and makes a result of each key and its group.</summary>
    public Query<TResult> GroupBy<TKey, TResult>(
        Expression<Func<T, TKey>> key, Expression<Func<TKey, IEnumerable<T>, TResult>> result) =>
        GroupBy(key).SelectOfGroups<TResult>(result);

    /// <summary>Groups something of each row, and makes a result of each key and its group.</summary>
    public Query<TResult> GroupBy<TKey, TElement, TResult>(
        Expression<Func<T, TKey>> key, Expression<Func<T, TElement>> element,
        Expression<Func<TKey, IEnumerable<TElement>, TResult>> result) =>
        GroupBy(key, element).SelectOfGroups<TResult>(result);

    /// <summary>The values that order as a term does. A tuple orders by each of its items in turn.</summary>
    private static IEnumerable<Expr> OrderValues(Term term) => term switch
    {
        ObjectTerm tuple when tuple.Creation.Type.IsAssignableTo(typeof(IComparable)) && tuple.Creation.Type.IsTuple() =>
            tuple.Parts.SelectMany(OrderValues),
        LocalTerm { MayVary: true } => throw Untranslatable.Because("it does not depend on the row, so it gives no order."),
        LocalTerm => [Constant.Of(0)],
        _ => [StoredValues.Ordered(ValueTerm.From(term))],
    };

    private Query<TResult> Then<TResult>(string name, Action<QueryBinder> apply) => new(Definition.Then(name, apply));

    private Query<TResult> SelectOfGroups<TResult>(LambdaExpression result)
    {
        ArgumentNullException.ThrowIfNull(result);
        return Then<TResult>(
            nameof(Select),
            query => query.Current = query.Translator.Project(result, ((GroupTerm)query.Current).Key!, query.Current));
    }

    private Query<T> Order(LambdaExpression column, bool descending, bool isFirst, Collation collation = Collation.Ordinal)
    {
        ArgumentNullException.ThrowIfNull(column);
        return Order(
            query => query.Translator.Within<SortTerm[]>(column, [query.Current], body =>
            [
                .. OrderValues(Comparers.Collated(query.Translator.Translate(body), Comparers.CollationOf(collation)))
                    .Select(value => new SortTerm(value, descending)),
            ]),
            isFirst);
    }

    private Query<T> Order(Func<QueryBinder, IEnumerable<SortTerm>> terms, bool isFirst) => isFirst != Definition.IsOrdering
        ? Then<T>(nameof(OrderBy), query => query.OrderBy(() => terms(query), isFirst))
        : throw new InvalidOperationException("An order is one OrderBy, and then ThenBy for each further column.");
}
