namespace ClusterDb.Client.Queries.Terms;

/// <summary>The elements of a row's collection, or the rows of a group, on their way to an aggregate.</summary>
/// <param name="Element">One of them.</param>
/// <param name="Filter">Which of them take part.</param>
internal sealed record ElementSet(Term Element, Condition Filter)
{
    /// <summary>The list or map; null for a group.</summary>
    public ValueTerm? Collection { get; init; }

    /// <summary>The level of the collection's <see cref="ElementRead"/>s.</summary>
    public int Level { get; init; }

    /// <summary>See <see cref="GroupTerm.Export"/>.</summary>
    public Func<Expr, Expr>? Export { get; init; }

    public bool IsDistinct { get; init; }

    /// <summary>How the collection's own <c>Contains</c> compares. Null once an operator has made it a plain sequence.</summary>
    public CollectionForm? Form { get; init; }

    public static ElementSet Of(Term term, int level) => term switch
    {
        GroupTerm group => new(group.Element, group.Filter) { Export = group.Export },
        ValueTerm { Binding: CollectionBinding binding } collection => new(ElementOf(collection, binding, level), Condition.True)
        {
            Collection = collection,
            Level = level,
            Form = ((CollectionShape)binding.Shape).Form,
        },
        ValueTerm => throw Untranslatable.Because("it is not stored as a list or a map."),
        _ => throw term.NotAValue(),
    };

    public ElementSet Where(Condition condition) => this with { Filter = Condition.And(Filter, condition), Form = null };

    public Condition Any() => Collection is null
        ? Condition.CompareWithValue(Comparison.Greater, Over(AggregateKind.Count, Constant.Of(1)), 0L)
        : OverElements.Any(Collection.Value, Level, Filter);

    public Expr Count()
    {
        if (!IsDistinct)
        {
            return Over(AggregateKind.Count, Constant.Of(1));
        }

        // An aggregate skips nulls, but for Distinct null is one more value.
        var value = TermEquality.KeysOf(Element).DefaultIfEmpty(Constant.Of(0)).ToList() is [var only]
            ? only
            : throw Untranslatable.Because("only single values can be counted distinctly.");
        return Arithmetic.Add.Call(
            Over(AggregateKind.Count, value, isDistinct: true),
            Conditional.Of(Where(Condition.IsNull(value)).Any(), Constant.Of(1L), Constant.Of(0L)));
    }

    /// <summary>As in LINQ, the sum of no numbers is 0.</summary>
    public ValueTerm Sum(Type type)
    {
        var sum = ValueTerm.Of(Over(AggregateKind.Sum, ValueTerm.Argument(Element), IsDistinct), type);
        var zero = Constant.Of(sum.Value.Codec, 0);
        return Collection is null ? sum.OrElse(zero) : sum with
        {
            Value = Conditional.Of(Collection.IsNull(), Constant.Null(zero.Codec), sum.OrElse(zero).Value),
        };
    }

    public ValueTerm Average(Type type) =>
        ValueTerm.Of(Over(AggregateKind.Average, ValueTerm.Argument(Element), IsDistinct), type);

    /// <summary>The least or the greatest.</summary>
    public ValueTerm Extreme(AggregateKind kind)
    {
        var value = ValueTerm.From(Element);
        return value with { Value = Over(kind, StoredValues.Ordered(value)), Tester = null };
    }

    /// <summary>The first or last element of a list, or null if there is none.</summary>
    public ValueTerm End(bool isFirst)
    {
        var place = Place();
        if (isFirst && Element is ValueTerm { Value: ElementRead }
            && !((CollectionBinding)Collection!.Binding!).Parts[0].Use.IsNullable)
        {
            return Single();
        }

        // The aggregate skips nulls, so an element that may be null is found by its place.
        var found = Over(isFirst ? AggregateKind.Min : AggregateKind.Max, place);
        return (this with { Filter = Condition.Compare(Comparison.Equal, place, found) }).Single();
    }

    /// <summary>The element at a place of a list, or null if there is none.</summary>
    public ValueTerm At(Expr place) => Filter == Condition.True
        ? Where(Condition.Compare(Comparison.Equal, Place(), place)).Single()
        : throw Untranslatable.Because("a node finds an element by its place only in the whole list.");

    /// <summary>The element, where at most one passes the filter.</summary>
    public ValueTerm Single()
    {
        var value = ValueTerm.From(Element);
        return value with { Value = Over(AggregateKind.First, value.Value), Tester = null };
    }

    /// <summary>
    /// What is the same in all rows of a group, such as a member of the outer row of a group join, is taken from the first of
    /// them. Inside an aggregate it is read from each row instead.
    /// </summary>
    private static Expr OfEachRow(Expr value) => value.Replace(part => part switch
    {
        { HasAggregate: false } => part,
        OverElements over => over.With([OfEachRow(over.Collection), over.Aggregate]),
        Aggregate { Kind: AggregateKind.First } first => first.Argument,
        _ => null,
    });

    private static Term ElementOf(ValueTerm collection, CollectionBinding binding, int level)
    {
        var item = ValueTerm.Of(ElementRead.Of(collection.Value, level), binding.Parts[0].Value);
        return binding.Parts is [_, var mapped]
            ? new PairTerm(item, ValueTerm.Of(ElementRead.Of(collection.Value, level, ElementPart.MapValue), mapped.Value))
            : item;
    }

    private ElementRead Place() => Collection is { Shape: CollectionShape { Form.Compares: false } } list
        ? ElementRead.Of(list.Value, Level, ElementPart.Place)
        : throw Untranslatable.Because("on a node, only the elements of a list have an order. Use Min or Max.");

    private Expr Over(AggregateKind kind, Expr value, bool isDistinct = false)
    {
        if (Collection is not null)
        {
            return OverElements.Of(Collection.Value, Level, Aggregate.Of(kind, value, Filter, isDistinct));
        }

        var aggregate = Aggregate.Of(kind, OfEachRow(value), Condition.Holds(OfEachRow(Filter)), isDistinct);
        return Export?.Invoke(aggregate) ?? aggregate;
    }
}
