namespace ClusterDb.Storage.Queries.Joins;

/// <summary>
/// A join's condition that some element of the joined row equals a value of the rows so far, and the index that finds such rows.
/// A row can be the partner of many values, so it has no key in a <see cref="JoinTable"/>, and each value is looked up alone.
/// </summary>
/// <param name="Left">The value of the rows so far.</param>
/// <param name="Over">The walk through the joined row's elements.</param>
/// <param name="Element">What must equal the value, for one element.</param>
/// <param name="Path">The index.</param>
internal sealed record ElementLookUp(Expr Left, OverElements Over, Expr Element, KeyPath Path)
{
    // One look-up takes about as long as testing this many rows.
    private const int Cost = 128;

    /// <summary>Null if there is no such condition or index, or if pairing with every row is quicker.</summary>
    public static ElementLookUp? Find(ScanTarget target, Condition rightFilter, Condition pairFilter)
    {
        var found =
            from part in pairFilter.Conjuncts.OfType<InSet>()
            let over = part.Subject as OverElements
            where over is { Collection.CanFail: false } && over.Collection.Sources == 1 << target.Source
                && part.Equals(OverElements.Any(over.Collection, over.Level, over.Aggregate.Filter))
            from test in over.Aggregate.Filter.Conjuncts
            from sides in JoinPlan.SidesOfEquality(test)
            where sides.A is { CanFail: false, Sources: > 0 } && sides.A.Sources < 1 << target.Source
                && !sides.A.Descendants.OfType<ElementRead>().Any() && sides.B is { CanFail: false, Sources: 0 }
            from path in KeyPath.AllOf(target.Table, target.Source)
            select new ElementLookUp(sides.A, over, Casts.WithoutWidening(sides.B), path);
        return found.FirstOrDefault(each => each.Narrows(rightFilter)) is { } lookUp
            && (target.Context.Reads is not null
                || target.Context.Snapshot.Measure(target.Table.Id, KeyRange.All, Cost).Count >= Cost)
            ? lookUp
            : null;
    }

    /// <summary>Holds for the rows that have an element which passes a test.</summary>
    public Condition Any(Condition test) => OverElements.Any(Over.Collection, Over.Level, test);

    private bool Narrows(Condition rightFilter) =>
        Path.IsManyValued && Path.Search.Covers(Condition.And(rightFilter, Any(Condition.IsNull(Element)))).Exists(cover =>
            Path.Values.TakeWhile(cover.FixedTerms.Contains)
                .Contains(EachElement.InPlaceOf(Over.Level, Over.Collection, Element)));
}
