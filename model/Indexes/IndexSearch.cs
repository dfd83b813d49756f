using System.Collections.Immutable;
using System.Text;

namespace ClusterDb.Model.Indexes;

/// <summary>Works out in which ranges of an index, or of a table's key, the rows that match a filter are.</summary>
internal sealed class IndexSearch
{
    // Each choice costs the planner a count, and a few narrow ones are as good as all.
    private const int MaxChoices = 8;
    private const int MaxConsidered = 64;

    private readonly Expr[] _collections;
    private readonly KeyBoundsFinder _bounds;

    /// <param name="table">The table.</param>
    /// <param name="index">An index of it, or null for its key.</param>
    /// <param name="source">Which source of the query the table is.</param>
    public IndexSearch(TableDescription table, IndexLayout? index, int source)
    {
        _collections = Array.ConvertAll(index?.Collections ?? [], AtSource);
        Terms =
        [
            .. index?.Terms.Zip(index.Columns, (term, slot) => new KeyTerm(AtSource(term), slot)) ?? [],
            .. KeyTerm.Of(table.Layout.Key, source),
        ];
        _bounds = new(Terms);

        Expr AtSource(Expr expr) => source == 0 ? expr : IndexTerms.WithColumns(expr, read => new(source, read.Slot));
    }

    /// <summary>What an entry consists of: the index's terms, and then the row's key.</summary>
    public KeyTerm[] Terms { get; }

    /// <summary>
    /// Sets of entries, each of which has at least one entry of every matching row. An index with one entry for each row gives
    /// one set. One on elements gives a set for each test of them, and none if a row without elements could match. Two tests may
    /// be met by different elements, so such sets must never be intersected.
    /// </summary>
    /// <param name="filter">What rows must match.</param>
    /// <param name="around">The values that they are known to have besides.</param>
    /// <remarks>All calls on one object share the room of one <see cref="KeyBoundsFinder"/>.</remarks>
    public List<IndexCover> Covers(Condition filter, ImmutableDictionary<Expr, KeySet>? around = null)
    {
        var tests = _collections is []
            ? [filter]
            : Choices(filter, depth: 0).Take(MaxConsidered).OrderBy(test => !Narrows(test)).Take(MaxChoices);
        return
        [
            .. tests.Select(WithCollationKeys)
                .Select(test => new IndexCover(Terms, _bounds.Of(test, BranchValues.AddTo(around, Terms, test)), test)),
        ];
    }

    /// <summary>A filter less its tests of elements that a row is sure to pass if it has an entry that passes a test.</summary>
    public Condition Unproven(Condition filter, Condition entryTest) => _collections is not [var collection, ..]
        ? filter
        : Condition.And(filter.Conjuncts.Where(part => !(
            part is InSet { Subject: OverElements over } && over.Collection.Equals(collection)
            && part.Equals(OverElements.Any(collection, over.Level, over.Aggregate.Filter))
            && WithEachElement(over, over.Aggregate.Filter) is { } each && each.Conjuncts.All(entryTest.Conjuncts.Contains))));

    /// <summary>
    /// What some element must pass for a test of an aggregate to hold, or null if the test can hold without any element.
    /// </summary>
    private static Condition? TestOfElement(Aggregate aggregate, KeySet values)
    {
        if (values.Contains(ValueSets.Null.From.Span)
            || (aggregate.Kind == AggregateKind.Count && values.Contains(ValueSets.KeyOf(Constant.Of(0L)))))
        {
            return null;
        }

        // These three give the value of one of the elements.
        var value = aggregate.Filter == Condition.True ? aggregate.Argument : ((Conditional)aggregate.Argument).Then;
        return aggregate.Kind is AggregateKind.Min or AggregateKind.Max or AggregateKind.First
            ? Condition.And(aggregate.Filter, Condition.In(value, values))
            : aggregate.Filter;
    }

    /// <summary>Conditions that some entry of a row must pass if the row passes the filter.</summary>
    /// <param name="filter">A condition on the row, and on its elements in the first collections.</param>
    /// <param name="depth">How many collections those are.</param>
    private IEnumerable<Condition> Choices(Condition filter, int depth)
    {
        switch (filter)
        {
            case var _ when depth == _collections.Length:
                return [filter];
            case AllOrAny { IsAnd: true } all:
                // Tests of other elements say nothing about this entry, and there may be hundreds.
                var others = Condition.And(all.Parts.Where(Narrows));
                return all.Parts.SelectMany(part => Choices(part, depth)).Select(choice => Condition.And(choice, others));
            case AllOrAny either:
                var branches = Array.ConvertAll(either.Parts, part => Choices(part, depth).MaxBy(Narrows));
                return Array.IndexOf(branches, null) < 0 ? [Condition.Or(branches!)] : [];
            case InSet { Subject: OverElements over } test
                when over.Collection.Equals(_collections[depth]) && TestOfElement(over.Aggregate, test.Values) is { } inner:
                return WithEachElement(over, inner) is { } each ? Choices(each, depth + 1) : [];

            // C# counts in 32 bits. A count that cannot be 0 needs an element, whatever its type.
            case InSet { Subject: Call { Children: [OverElements { Aggregate.Kind: AggregateKind.Count } count] } cast } test
                when cast.Equals(Casts.To(ColumnType.Int32, count)) && !test.Values.Contains(ValueSets.Null.From.Span)
                    && !test.Values.Contains(ValueSets.KeyOf(Constant.Of(0))):
                return Choices(OverElements.Any(count.Collection, count.Level, count.Aggregate.Filter), depth);
            default:
                return [];
        }
    }

    /// <summary>Null if the result would be past the limits of an expression, as it may be since each read grows.</summary>
    private static Condition? WithEachElement(OverElements over, Condition test)
    {
        try
        {
            return Condition.Holds(EachElement.InPlaceOf(over.Level, over.Collection, test));
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidQuery)
        {
            return null;
        }
    }

    private bool Narrows(Condition test) => test.Leaves.Any(leaf => Array.Exists(
        Terms, term => term.Value.Equals(leaf.Subject) || Collations.Of(term.Value).Text.Equals(leaf.Subject)));

    /// <summary>Equal texts have equal keys, so an index with a collation also finds a text exactly.</summary>
    private Condition WithCollationKeys(Condition test) =>
        !Array.Exists(Terms, term => term.Slot.Collation != Collation.Ordinal) ? test
        : test is AllOrAny joined ? Condition.Join(joined.IsAnd, joined.Parts.Select(WithCollationKeys))
        : Condition.And(Terms.Select(term => KeysOf((InSet)test, term.Value)).Prepend(test));

    private static Condition KeysOf(InSet test, Expr term) =>
        Collations.Of(term) is (var text, not Collation.Ordinal and var collation) && text.Equals(test.Subject)
        && ValuePoints.Of(text.Column, test.Values, QueryLimits.MaxListValues) is { } points
            ? Condition.In(term, KeySet.Of(points.Select(point => KeyRange.StartingWith(Fold(point, collation)))))
            : Condition.True;

    private static ReadOnlyMemory<byte> Fold(ReadOnlyMemory<byte> point, Collation collation)
    {
        if (point.Span is not [ValueSets.ValueMarker, .. var escaped])
        {
            return point;
        }

        var reader = new ByteReader(escaped);
        var text = Encoding.UTF8.GetString(EscapedBytes.Read(ref reader));
        return ValueSets.KeyOf(Constant.Of(Collations.KeyOf(text, collation))).ToArray();
    }
}
