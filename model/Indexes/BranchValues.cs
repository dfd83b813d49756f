using System.Collections.Immutable;

namespace ClusterDb.Model.Indexes;

/// <summary>
/// What a filter says of the terms that choose by a condition, although it never names them. Under <c>Active and Mail = 'a'</c>,
/// the term <c>Mail &lt; 'b'</c> is true, and <c>case when Active then Mail end</c> is <c>'a'</c>.
/// </summary>
internal static class BranchValues
{
    /// <summary>Adds the values that such terms can have for the rows that pass a filter, where that rules some out.</summary>
    public static ImmutableDictionary<Expr, KeySet>? AddTo(
        ImmutableDictionary<Expr, KeySet>? known, KeyTerm[] terms, Condition filter)
    {
        foreach (var (term, _) in terms)
        {
            if (term is Condition or Conditional && Of(term, filter.Conjuncts) is var values && !values.SetEquals(Of(term, [])))
            {
                known = (known ?? ImmutableDictionary<Expr, KeySet>.Empty).SetItem(term, values);
            }
        }

        return known;
    }

    private static KeySet Of(Expr term, IEnumerable<Condition> facts) => term switch
    {
        Constant constant => KeySet.Of(KeyRange.StartingWith(ValueSets.KeyOf(constant).ToArray())),
        Condition test => Of(test, Constant.Of(true), Constant.Of(false), facts),
        Conditional choice => Of(choice.Test, choice.Then, choice.Otherwise, facts),
        _ => Stated(term, facts),
    };

    private static KeySet Of(Condition test, Expr then, Expr otherwise, IEnumerable<Condition> facts) => KeySet.Union(
        Implies(facts, test.Not()) ? KeySet.None : Of(then, facts.Concat(test.Conjuncts)),
        Implies(facts, test) ? KeySet.None : Of(otherwise, facts.Concat(test.Not().Conjuncts)));

    private static KeySet Stated(Expr value, IEnumerable<Condition> facts) =>
        KeySet.Intersection(facts.OfType<InSet>().Where(leaf => leaf.Subject.Equals(value)).Select(leaf => leaf.Values));

    private static bool Implies(IEnumerable<Condition> facts, Condition test) => test switch
    {
        InSet leaf => KeySet.Intersection(Stated(leaf.Subject, facts), leaf.Values.Complement()).IsEmpty,
        AllOrAny { IsAnd: true } all => Array.TrueForAll(all.Parts, part => Implies(facts, part)),
        _ => facts.Contains(test) || Array.Exists(((AllOrAny)test).Parts, part => Implies(facts, part)),
    };
}
