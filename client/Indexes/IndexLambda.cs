using System.Linq.Expressions;

namespace ClusterDb.Client.Indexes;

/// <summary>Translates the lambda that declares an index. Its values come out as those of a query's lambdas do.</summary>
internal sealed class IndexLambda
{
    private readonly LambdaTranslator _translator = new() { ReadsBareColumns = true };

    public static Expr[] TermsOf(LambdaExpression lambda, IRowMapper mapper)
    {
        LocalValues.Contains(lambda, part => ChangesByItself(part)
            ? throw Untranslatable.Of(part, "an index cannot depend on the time or on chance.")
            : false);
        return new IndexLambda().Apply(lambda, new RowTerm(mapper, 0));
    }

    private static bool ChangesByItself(Expression part) => part switch
    {
        MemberExpression { Expression: null, Member: { Name: "Now" or "UtcNow" or "Today", DeclaringType: { } type } } =>
            type.IsOfFramework(),
        MethodCallExpression { Method: var method } => method.DeclaringType == typeof(Random)
            || method.DeclaringType == typeof(TimeProvider) || (method.DeclaringType == typeof(Guid) && method.Name is
                nameof(Guid.NewGuid) or nameof(Guid.CreateVersion7)),
        _ => false,
    };

    private static Expr ValueOf(Term term) => Casts.WithoutWidening(ValueTerm.From(term).Value);

    private Expr[] Apply(LambdaExpression lambda, Term argument) => _translator.Within(lambda, [argument], TermsOf);

    private Expr[] TermsOf(Expression part) => part switch
    {
        UnaryExpression { NodeType: ExpressionType.Convert } boxed when boxed.Type == typeof(object) => TermsOf(boxed.Operand),
        NewExpression made when !TimeTranslator.IsTime(made.Type) => [.. made.Arguments.SelectMany(TermsOf)],
        MethodCallExpression { Method.Name: nameof(TextSearch.Words), Arguments: [var text] } call
            when call.Method.DeclaringType == typeof(TextSearch) => [WordSearch.Split.Call(_translator.Argument(text))],
        MethodCallExpression { Method.Name: nameof(Enumerable.Select) or nameof(Enumerable.SelectMany) } call
            when call.Method.DeclaringType == typeof(Enumerable) && call.Arguments is [var source, var selector]
                && LambdaTranslator.LambdaOf(selector) is { Parameters.Count: 1 } lambda => Apply(lambda, EachOf(source)),
        _ when ElementTranslator.IsCollection(part.Type) && _translator.UsesRow(part) =>
            [EachOf(part) is var each && each is PairTerm pair ? ValueOf(pair.Key) : ValueOf(each)],
        _ => [ValueOf(_translator.Translate(part))],
    };

    private Term EachOf(Expression collection)
    {
        var elements = ElementTranslator.ElementsOf(_translator, collection);
        return elements.Filter == Condition.True
            ? elements.Element.Map(value => EachElement.InPlaceOf(elements.Level, elements.Collection!.Value, value))
            : throw Untranslatable.Of(collection, "an index has every element. Add the member that picks them as a term.");
    }
}
