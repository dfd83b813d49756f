using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Translates a lambda over the rows of one table, which is source 0. Updates use it.</summary>
internal static class RowLambdas
{
    public static Condition Condition(LambdaExpression predicate, IRowMapper mapper) =>
        new LambdaTranslator().Test(predicate, new RowTerm(mapper, 0));

    /// <summary>One value. For a stored member it is a plain read of that, with the member's binding.</summary>
    public static ValueTerm Value(LambdaExpression lambda, IRowMapper mapper) =>
        Run(lambda, mapper, term => ValueTerm.From(term));

    /// <summary>A new value for a member, in the form in which that member is stored.</summary>
    public static Expr Assigned(ValueTerm target, LambdaExpression value, IRowMapper mapper)
    {
        var translator = new LambdaTranslator();
        return translator.Within(value, [new RowTerm(mapper, 0)], body =>
        {
            var assigned = ValueTerm.From(translator.Translate(body), like: target);
            StoredValues.RequireSameForm(target, assigned);
            return assigned.Value;
        });
    }

    private static T Run<T>(LambdaExpression lambda, IRowMapper mapper, Func<Term, T> finish)
    {
        var translator = new LambdaTranslator { ReadsBareColumns = true };
        return translator.Within(lambda, [new RowTerm(mapper, 0)], body => finish(translator.Translate(body)));
    }
}
