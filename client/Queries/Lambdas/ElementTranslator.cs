using System.Collections;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// LINQ's operators and the collections' own methods, on a row's collection, on a group, or on a list of values.
/// </summary>
internal static class ElementTranslator
{
    public static bool IsCollection(Type type) => type != typeof(string) && type != typeof(byte[])
        && type.IsAssignableTo(typeof(IEnumerable)) && !type.IsAssignableTo(typeof(Sequence));

    public static Term Count(LambdaTranslator translator, Expression collection, Type type) =>
        ValueTerm.Of(ElementsOf(translator, collection).Count(), type);

    /// <summary>An element of a list or a value of a dictionary, or null where C# would throw for lack of one.</summary>
    public static ValueTerm Index(LambdaTranslator translator, Expression collection, Expression index)
    {
        var elements = ElementsOf(translator, collection);
        if (elements is not { Element: PairTerm pair, Form: not null } || index.Type == typeof(Index))
        {
            return elements.At(Nested(translator, () => translator.Argument(index)));
        }

        return (Matching(translator, elements with { Element = pair.Key }, index, comparer: null) with { Element = pair.Value })
            .Single();
    }

    public static Term Translate(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        var (name, source) = (call.Method.Name, LocalValues.WithoutSpan(operands[0]));
        if (!translator.UsesRow(source))
        {
            return ValueTerm.Of(LocalLists.Translate(translator, name, operands));
        }

        switch (name, operands)
        {
            case ("get_Item", [_, var index]):
                return Index(translator, source, index);
            case (nameof(CollectionExtensions.GetValueOrDefault), [_, var key]):
                return OrDefault(Index(translator, source, key), call.Type);
            case (nameof(Enumerable.Any), [MethodCallExpression { Arguments: [var first, var second] } sets])
                when sets.Method.DeclaringType == typeof(Enumerable)
                    && sets.Method.Name is nameof(Enumerable.Intersect) or nameof(Enumerable.Except):
                return ValueTerm.Of(AnyOfSets(translator, first, second, sets.Method.Name == nameof(Enumerable.Except)));
        }

        var elements = ElementsOf(translator, source);
        var lambda = operands is [_, var last] ? LambdaTranslator.LambdaOf(last) : null;
        return (name, operands.Length - (lambda is null ? 1 : 2), elements.Element) switch
        {
            (nameof(Enumerable.Any) or nameof(List<>.Exists), 0, _) => ValueTerm.Of(Filtered().Any()),
            (nameof(Enumerable.All) or nameof(List<>.TrueForAll), 0, _) =>
                ValueTerm.Of(elements.Where(Test(translator, elements, lambda!).Not()).Any().Not()),
            (nameof(Enumerable.Count) or nameof(Enumerable.LongCount), 0, _) => ValueTerm.Of(Filtered().Count(), call.Type),
            (nameof(Enumerable.Sum), 0, _) => Selected().Sum(call.Type),
            (nameof(Enumerable.Average), 0, _) => Selected().Average(call.Type),
            (nameof(Enumerable.Min), 0, _) => Selected(keepsDistinct: false).Extreme(AggregateKind.Min),
            (nameof(Enumerable.Max), 0, _) => Selected(keepsDistinct: false).Extreme(AggregateKind.Max),
            (nameof(Enumerable.First) or nameof(Enumerable.Last), 0, _) => Filtered().End(name == nameof(Enumerable.First)),
            (nameof(Enumerable.FirstOrDefault) or nameof(Enumerable.LastOrDefault), 0, _) =>
                OrDefault(Filtered().End(name == nameof(Enumerable.FirstOrDefault)), call.Type),
            (nameof(Enumerable.ElementAt), 1, _) => elements.At(Nested(translator, () => translator.Argument(operands[1]))),
            (nameof(Enumerable.Contains), 1 or 2, not PairTerm) => Has(elements),
            (nameof(IDictionary<,>.ContainsKey), 1, PairTerm pair) => Has(elements with { Element = pair.Key }),
            (nameof(Dictionary<,>.ContainsValue), 1, PairTerm pair) => Has(elements with { Element = pair.Value, Form = null }),
            _ => throw Unknown(),
        };

        ElementSet Filtered() => lambda is null ? elements : elements.Where(Test(translator, elements, lambda));

        ElementSet Selected(bool keepsDistinct = true) => lambda is null
            ? elements
            : Select(translator, keepsDistinct ? elements : elements with { IsDistinct = false }, lambda);

        ValueTerm Has(ElementSet among) => ValueTerm.Of(
            Matching(translator, among, operands[1], operands is [_, _, var way] ? translator.Local(way) : null).Any());
    }

    /// <summary>What a collection or a group gives after <c>Where</c>, <c>Select</c>, <c>Keys</c> and their like.</summary>
    public static ElementSet ElementsOf(LambdaTranslator translator, Expression source)
    {
        source = LocalValues.WithoutSpan(source);
        if (source is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast && IsCollection(cast.Operand.Type))
        {
            return ElementsOf(translator, cast.Operand);
        }

        if (source is MemberExpression { Member.Name: "Keys" or "Values", Expression: { } map } part && IsCollection(map.Type)
            && part.Member.DeclaringType!.IsOfFramework() && ElementsOf(translator, map) is { Element: PairTerm pair } pairs)
        {
            return part.Member.Name == "Keys"
                ? pairs with { Element = pair.Key }
                : pairs with { Element = pair.Value, Form = null };
        }

        if (source is not MethodCallExpression call || call.Method.DeclaringType != typeof(Enumerable)
            || !IsOperator(call.Method.Name))
        {
            return ElementSet.Of(translator.Translate(source), translator.Level);
        }

        var elements = ElementsOf(translator, call.Arguments[0]);
        var lambda = call.Arguments is [_, var last] ? LambdaTranslator.LambdaOf(last) : null;
        return (call.Method.Name, call.Arguments.Count, lambda) switch
        {
            (nameof(Enumerable.Where), _, { Parameters.Count: 1 }) => elements.Where(Test(translator, elements, lambda)),
            (nameof(Enumerable.Select), _, { Parameters.Count: 1 }) => Select(translator, elements, lambda),
            (nameof(Enumerable.OfType), _, _) =>
                elements.Where(CastTranslator.IsOf(elements.Element, call.Type.GenericTypeArguments[0])),
            (nameof(Enumerable.Distinct), 1, _) when elements.Collection is null => elements with { IsDistinct = true },
            (nameof(Enumerable.AsEnumerable), _, _) => elements,
            (nameof(Enumerable.ToList) or nameof(Enumerable.ToArray), _, _) => elements with { Form = null },
            _ => throw Untranslatable.Of(source, Unknown().Message),
        };
    }

    /// <summary>Whether two collections, one of which is in this process, have an intersection or a difference.</summary>
    private static Condition AnyOfSets(LambdaTranslator translator, Expression first, Expression second, bool isExcept)
    {
        var isFirstLocal = !translator.UsesRow(first);
        var (stored, local) = isFirstLocal ? (second, first) : (first, second);
        var items = LocalLists.Take(translator.Local(local) as IEnumerable
            ?? throw Untranslatable.Because("Intersect and Except need a list that is not null."));
        var elements = ElementsOf(translator, stored);
        Condition IsAmong(List<object?> some) => TermEquality.IsAmong(elements.Element, some);
        return !isExcept ? elements.Where(IsAmong(items)).Any()
            : isFirstLocal ? Condition.Or(items.ConvertAll(item => elements.Where(IsAmong([item])).Any().Not()))
            : elements.Where(IsAmong(items).Not()).Any();
    }

    private static bool IsOperator(string name) => name is not (nameof(Enumerable.First) or nameof(Enumerable.FirstOrDefault)
        or nameof(Enumerable.Last) or nameof(Enumerable.LastOrDefault) or nameof(Enumerable.ElementAt));

    private static Untranslatable Unknown() => Untranslatable.Because(
        "on a collection or a group, a node knows Where and Select, then Any, All, Contains, Count, Sum, Min, Max or Average.");

    private static ElementSet Matching(LambdaTranslator translator, ElementSet elements, Expression item, object? comparer)
    {
        var collation = comparer is null && elements.Form is { } form
            ? Comparers.CollationOfItems(form)
            : Comparers.CollationOf(comparer);
        var wanted = Comparers.Collated(Inside(translator, elements, () => translator.Translate(item)), collation);
        return elements.Where(TermEquality.AreEqual(Comparers.Collated(elements.Element, collation), wanted));
    }

    private static ElementSet Select(LambdaTranslator translator, ElementSet elements, LambdaExpression selector) =>
        elements.IsDistinct ? throw Untranslatable.Because("within a group, Distinct must come after Select.") : elements with
        {
            Element = Inside(translator, elements, () => translator.Apply(selector, elements.Element)),
            Form = null,
        };

    private static Condition Test(LambdaTranslator translator, ElementSet elements, LambdaExpression predicate) =>
        Inside(translator, elements, () => translator.Test(predicate, elements.Element));

    private static T Inside<T>(LambdaTranslator translator, ElementSet elements, Func<T> work) =>
        elements.Collection is not null ? Nested(translator, work)
        : elements.Export is null ? work()
        : translator.InEarlierStage(work);

    /// <summary>Collections that are gone through for each element of another need a level of their own.</summary>
    private static T Nested<T>(LambdaTranslator translator, Func<T> work)
    {
        try
        {
            translator.Level++;
            return work();
        }
        finally
        {
            translator.Level--;
        }
    }

    private static Term OrDefault(ValueTerm value, Type type) => type.IsValueType && type == type.Bare()
        ? LogicTranslator.Coalesce(value, new LocalTerm(Expression.Default(type)), type)
        : value;
}
