namespace ClusterDb.Model.Indexes;

/// <summary>
/// An index's terms as the evaluator runs them. Each <see cref="EachElement"/> has become an <see cref="ElementRead"/> of a walk
/// through its collection.
/// </summary>
internal sealed class TermEvaluation
{
    public TermEvaluation(IndexLayout index)
    {
        Collections = Array.ConvertAll(index.Collections, WithElementReads);

        // A twin's slots are wider than its terms.
        Terms =
        [
            .. index.Terms.Zip(index.Columns, (term, slot) =>
                (Casts.To(slot.Column.Type, WithElementReads(term)), IndexTerms.CollectionsOf(term) is not [])),
        ];

        Expr WithElementReads(Expr expr) => expr.Replace(part => part is EachElement each
            ? ElementRead.Of(each.Collection, LevelAt(Array.IndexOf(index.Collections, each.Collection)), each.Part)
            : null);
    }

    /// <summary>The collections to walk through, outermost first.</summary>
    public Expr[] Collections { get; }

    public (Expr Value, bool IsOfElement)[] Terms { get; }

    /// <summary>The level of a walk. It is negative, so that no <see cref="OverElements"/> within a term has it.</summary>
    public static int LevelAt(int depth) => -1 - depth;
}
