namespace ClusterDb.Model.Indexes;

/// <summary>Ranges of an index in which every row that matches a filter has an entry that passes a test.</summary>
/// <param name="terms">What an entry consists of.</param>
/// <param name="ranges">The ranges.</param>
/// <param name="test">The test, which may also read what the entry lacks.</param>
internal sealed class IndexCover(KeyTerm[] terms, KeySet ranges, Condition test)
{
    public KeySet Ranges => ranges;

    /// <summary>The part of the test that needs only the entry. The ranges may hold entries that fail it.</summary>
    public Condition EntryTest => field ??= Condition.And(
        test.Conjuncts.Where(part => part.Leaves.All(leaf => Array.Exists(terms, term => term.Value.Equals(leaf.Subject)))));

    /// <summary>The terms in which all entries that pass agree.</summary>
    public HashSet<Expr> FixedTerms => field ??=
    [
        .. from leaf in test.Conjuncts.OfType<InSet>()
           from term in terms
           where term.Value.Equals(leaf.Subject) && ValuePoints.Of(term.Slot.Column, leaf.Values, max: 1) is not null
           select term.Value,
    ];

    /// <summary>Whether a row can have several entries that pass. Its entries differ only in the terms of elements.</summary>
    public bool MayRepeatRows => Array.Exists(
        terms, term => term.Value is not ColumnRead && IndexTerms.CollectionsOf(term.Value) is not []
            && !FixedTerms.Contains(term.Value));
}
