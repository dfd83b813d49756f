namespace ClusterDb.Storage.Queries.Joins;

/// <summary>A join's condition, taken apart.</summary>
/// <param name="LeftKeys">Values of the rows so far.</param>
/// <param name="RightKeys">The values of the joined table that must equal them, as the same types.</param>
/// <param name="RightFilter">What a row of the joined table must pass, whatever its partner.</param>
/// <param name="PairFilter">What a pair must pass beyond that.</param>
internal sealed record JoinPlan(Expr[] LeftKeys, Expr[] RightKeys, Condition RightFilter, Condition PairFilter)
{
    /// <param name="source">Which source the joined table is.</param>
    /// <param name="on">All that must hold for a pair.</param>
    public static JoinPlan Of(int source, Condition on)
    {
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

        return new([.. left], [.. right], Condition.And(ofRight), Condition.And(ofPairs));
    }

    /// <summary>
    /// The path on which partners can be looked up, if any: the one with the most leading terms that keys and the filter fix.
    /// </summary>
    public KeyPath? LookUpPath(KeyPath[] paths)
    {
        var keys = RightKeys.Select(Casts.WithoutWidening).ToHashSet();

        // Equal texts have equal collation keys. An index on elements has covers only if the filter tests those.
        return (from path in paths
                from cover in path.Renewed().Search.Covers(RightFilter)
                let leading = path.Values.TakeWhile(value => IsKey(value) || cover.FixedTerms.Contains(value))
                select (Path: path, Keys: leading.Distinct().Count(IsKey)))
            .Where(each => each.Keys > 0).DefaultIfEmpty().MaxBy(each => each.Keys).Path;

        bool IsKey(Expr value) => keys.Contains(value) || keys.Contains(Collations.Of(value).Text);
    }

    /// <summary>What the partners of some rows pass.</summary>
    public Condition PartnersOf(ValueVector[] leftKeys) => Condition.And(RightKeys.Zip(leftKeys, (key, values) =>
    {
        var (subject, encoded) = (Casts.WithoutWidening(key), new ByteWriter());
        return Condition.In(subject, KeySet.Of(Enumerable.Range(0, values.Count).SelectMany(row => subject.Type == values.Type
            ? [KeyRange.StartingWith(GroupTable.KeyOf([values], row, encoded).ToArray())]
            : ValueSets.Item(subject.Column, values.Box(row)).Ranges)));
    }));

    private static (Expr Left, Expr Right)? EqualValues(Condition part, int source)
    {
        if (part is not InSet { Subject: Call { Children: [var a, var b] } call } || call.Function != Comparisons.Equal
            || !part.Equals(Condition.Holds(call)))
        {
            return null;
        }

        (a, b) = a.Sources == 1 << source ? (b, a) : (a, b);
        return b.Sources == 1 << source && a.Sources < 1 << source ? (a, b) : null;
    }
}
