namespace ClusterDb.Storage.Queries.Joins;

/// <summary>A join's condition, taken apart.</summary>
/// <param name="LeftKeys">Values of the rows so far.</param>
/// <param name="RightKeys">The values of the joined table that must equal them, as the same types.</param>
/// <param name="RightFilter">What a row of the joined table must pass, whatever its partner.</param>
/// <param name="PairFilter">What a pair must pass beyond that.</param>
internal sealed record JoinPlan(Expr[] LeftKeys, Expr[] RightKeys, Condition RightFilter, Condition PairFilter)
{
    /// <summary>How partners are found where there are no keys, if not by trying every row.</summary>
    public ElementLookUp? ByElement { get; private init; }

    /// <summary>The values of the rows so far by which partners are looked up.</summary>
    public Expr[] Sought => ByElement is null ? LeftKeys : [ByElement.Left];

    /// <param name="target">The joined table.</param>
    /// <param name="on">All that must hold for a pair.</param>
    public static JoinPlan Of(ScanTarget target, Condition on)
    {
        var source = target.Source;
        List<Expr> left = [], right = [];
        List<Condition> ofRight = [], ofPairs = [];
        foreach (var part in on.Conjuncts)
        {
            if (EqualValues(part, source) is var (a, b))
            {
                left.Add(a);
                right.Add(b);

                // Keys take all NaNs for one value, which equality does not.
                ofPairs.AddRange(Coercion.IsFloat(a.Type) ? [part] : []);
            }
            else
            {
                // A part that can fail may count on one before it, and must not see a row that has no partner.
                (part.Sources == 1 << source && (!part.CanFail || ofPairs.Count + left.Count == 0) ? ofRight : ofPairs).Add(part);
            }
        }

        JoinPlan plan = new([.. left], [.. right], Condition.And(ofRight), Condition.And(ofPairs));
        return left is [] ? plan with { ByElement = ElementLookUp.Find(target, plan.RightFilter, plan.PairFilter) } : plan;
    }

    /// <summary>Both orders of the two values that a condition says are equal. It is empty for any other condition.</summary>
    public static (Expr A, Expr B)[] SidesOfEquality(Condition part) =>
        part is InSet { Subject: Call { Children: [var a, var b] } call } && call.Function == Comparisons.Equal
        && part.Equals(Condition.Holds(call))
            ? [(a, b), (b, a)]
            : [];

    /// <summary>
    /// The path on which partners can be looked up, if any: the one with the most leading terms that keys and the filter fix.
    /// </summary>
    public KeyPath? LookUpPath(KeyPath[] paths)
    {
        if (ByElement is not null)
        {
            return ByElement.Path;
        }

        var keys = RightKeys.Select(Casts.WithoutWidening).ToHashSet();

        // Equal texts have equal collation keys. An index on elements has covers only if the filter tests those.
        return (from path in paths
                from cover in path.Renewed().Search.Covers(RightFilter)
                let leading = path.Values.TakeWhile(value => IsKey(value) || cover.FixedTerms.Contains(value))
                select (Path: path, Keys: leading.Distinct().Count(IsKey)))
            .Where(each => each.Keys > 0).DefaultIfEmpty().MaxBy(each => each.Keys).Path;

        bool IsKey(Expr value) => keys.Contains(value) || keys.Contains(Collations.Of(value).Text);
    }

    /// <summary>What the partners of some rows pass, given their <see cref="Sought"/> values.</summary>
    public Condition PartnersOf(ValueVector[] sought) =>
        ByElement is null ? Condition.And(RightKeys.Zip(sought, IsAmong)) : ByElement.Any(IsAmong(ByElement.Element, sought[0]));

    private static Condition IsAmong(Expr key, ValueVector values)
    {
        var (subject, encoded) = (Casts.WithoutWidening(key), new ByteWriter());
        return Condition.In(subject, KeySet.Of(Enumerable.Range(0, values.Count).SelectMany(row => subject.Type == values.Type
            ? [KeyRange.StartingWith(GroupTable.KeyOf([values], row, encoded).ToArray())]
            : ValueSets.Item(subject.Column, values.Box(row)).Ranges)));
    }

    private static (Expr Left, Expr Right)? EqualValues(Condition part, int source) =>
        Array.FindAll(SidesOfEquality(part), sides => sides.B.Sources == 1 << source && sides.A.Sources < 1 << source)
            is [var found] ? found : null;
}
