using System.Collections.ObjectModel;
using System.Linq.Expressions;

namespace ClusterDb;

public partial class Query<T>
{
    /// <summary>
    /// Pairs each row with the rows of another table that have an equal key. A null key matches nothing, though null members of
    /// two anonymous keys are equal. Both tables are read at this query's snapshot, and in its transaction.
    /// </summary>
    /// <param name="inner">A table, or a query of one that has only <c>Where</c> and <c>Select</c>.</param>
    /// <param name="outerKey">The key of a row of this query.</param>
    /// <param name="innerKey">The key of a row of the other.</param>
    /// <param name="result">What to make of each pair.</param>
    public Query<TResult> Join<TInner, TKey, TResult>(
        Query<TInner> inner, Expression<Func<T, TKey>> outerKey, Expression<Func<TInner, TKey>> innerKey,
        Expression<Func<T, TInner, TResult>> result) =>
        Joined<TResult>(
            nameof(Join), inner?.Definition, outerKey, innerKey, result, (query, join) => query.Join(join, isLeft: false));

    /// <summary>
    /// Joins as <see cref="Join"/> does, and also keeps each row that has no partner, paired with null. The members of that null
    /// are null too. The other query may have only <c>Where</c>.
    /// </summary>
    public Query<TResult> LeftJoin<TInner, TKey, TResult>(
        Query<TInner> inner, Expression<Func<T, TKey>> outerKey, Expression<Func<TInner, TKey>> innerKey,
        Expression<Func<T, TInner?, TResult>> result) =>
        Joined<TResult>(
            nameof(LeftJoin), inner?.Definition, outerKey, innerKey, result, (query, join) => query.Join(join, isLeft: true));

    /// <summary>
    /// Pairs each row with the group of its partners, as <c>join … into</c> does. Either take aggregates of that group, or go
    /// on with <see cref="SelectMany"/>.
    /// </summary>
    public Query<TResult> GroupJoin<TInner, TKey, TResult>(
        Query<TInner> inner, Expression<Func<T, TKey>> outerKey, Expression<Func<TInner, TKey>> innerKey,
        Expression<Func<T, IEnumerable<TInner>, TResult>> result)
    {
        var later = Definition.Steps.Length;
        return Joined<TResult>(nameof(GroupJoin), inner?.Definition, outerKey, innerKey, result, (query, join) =>
            query.Query.Steps.Skip(later).Any(step => step.Name == nameof(SelectMany)) ? join() : query.GroupJoin(join));
    }

    /// <summary>
    /// Pairs each row with each partner that <see cref="GroupJoin"/> found for it. With <c>DefaultIfEmpty()</c> this is the left
    /// join of query syntax. It takes no other collection.
    /// </summary>
    public Query<TResult> SelectMany<TInner, TResult>(
        Expression<Func<T, IEnumerable<TInner>>> partners, Expression<Func<T, TInner, TResult>> result)
    {
        ArgumentNullException.ThrowIfNull(partners);
        ArgumentNullException.ThrowIfNull(result);
        var (group, isLeft) = Operator(partners.Body, nameof(Enumerable.DefaultIfEmpty)) is [var all]
            ? (all, true)
            : (partners.Body, false);
        List<LambdaExpression> predicates = [];
        while (Operator(group, nameof(Enumerable.Where)) is [var wider, LambdaExpression { Parameters.Count: 1 } predicate])
        {
            predicates.Insert(0, predicate);
            group = wider;
        }

        return Then<TResult>(nameof(SelectMany), query =>
        {
            var translator = query.Translator;
            var partner = query.Join(
                () => translator.Within(partners, [query.Current], _ => translator.Translate(group) as PendingJoinTerm
                    ?? throw Untranslatable.Because("a second 'from' can take only the rows of a 'join … into'.")),
                isLeft,
                inner => translator.Within(
                    partners, [query.Current], _ => Condition.And(predicates.ConvertAll(each => translator.Test(each, inner)))));
            query.Current = translator.Project(result, query.Current, partner);
        });
    }

    /// <summary>The arguments of a call to one of LINQ's operators, or null if the expression is something else.</summary>
    private static ReadOnlyCollection<Expression>? Operator(Expression expression, string name) =>
        expression is MethodCallExpression call && call.Method.DeclaringType == typeof(Enumerable) && call.Method.Name == name
            ? call.Arguments
            : null;

    private Query<TResult> Joined<TResult>(
        string name, QueryDefinition? inner, LambdaExpression outerKey, LambdaExpression innerKey, LambdaExpression result,
        Func<QueryBinder, Func<PendingJoinTerm>, Term> join)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentNullException.ThrowIfNull(outerKey);
        ArgumentNullException.ThrowIfNull(innerKey);
        ArgumentNullException.ThrowIfNull(result);
        return new(Definition.Joining(inner).Then(name, query =>
        {
            var partner = join(query, () => new(query.Translator.Apply(outerKey, query.Current), inner, innerKey));
            query.Current = query.Translator.Project(result, query.Current, partner);
        }));
    }
}
