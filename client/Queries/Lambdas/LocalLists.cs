using System.Collections;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Tests of a row against a collection that is in this process, such as <c>ids.Contains(p.Id)</c>.</summary>
internal static class LocalLists
{
    public static Condition Translate(LambdaTranslator translator, string method, Expression[] operands)
    {
        var items = translator.Local(operands[0]) as IEnumerable
            ?? throw Untranslatable.Because($"{method} needs a list that is not null.");
        switch (method, operands)
        {
            case (nameof(Enumerable.Contains), [_, var item, ..])
                when items is not IDictionary && !LocalValues.WithoutSpan(item).Type.IsByRefLike:
                var comparer = operands is [_, _, var given] ? translator.Local(given) : null;
                var way = comparer is null ? Comparers.CollationOfItems(items) : Comparers.CollationOf(comparer);
                return IsAmong(item, items, way);
            case (nameof(IDictionary<,>.ContainsKey), [_, var key]) when items is IDictionary map:
                return IsAmong(key, map.Keys, Comparers.CollationOfItems(map));
            case (nameof(Enumerable.Any) or nameof(List<>.Exists), [_, var last])
                when LambdaTranslator.LambdaOf(last) is { } predicate:
                return Condition.Or(TestEach(predicate));
            case (nameof(Enumerable.All) or nameof(List<>.TrueForAll), [_, var last])
                when LambdaTranslator.LambdaOf(last) is { } predicate:
                return Condition.And(TestEach(predicate));
            default:
                throw Untranslatable.Because("on a list of your own, a node knows Contains, ContainsKey, Any and All.");
        }

        List<Condition> TestEach(LambdaExpression predicate) =>
            Take(items).ConvertAll(each => translator.Test(LocalValues.BodyFor(predicate, each)));

        Condition IsAmong(Expression item, IEnumerable among, Collation collation)
        {
            var values = Take(among).ConvertAll(each => Comparers.Collated(each, collation));
            values.ForEach(value => Boxes.RequireSameType(Boxes.TypeIn(item), value?.GetType()));
            return TermEquality.IsAmong(Comparers.Collated(translator.Translate(item), collation), values);
        }
    }

    public static List<object?> Take(IEnumerable items)
    {
        List<object?> values = [.. items.Cast<object?>().Take(QueryLimits.MaxListValues + 1)];
        return values.Count <= QueryLimits.MaxListValues ? values : throw QueryLimits.ListTooLong();
    }
}
