namespace ClusterDb.Client.Sql.Translation;

/// <summary>
/// Binds what reaches into nested values: members, one element, and each element within <c>any</c> or <c>all</c>.
/// </summary>
internal sealed class ElementBinder(ExprBinder binder)
{
    // The collections that the enclosing tests go through. A collection's place here is its level.
    private readonly List<Expr> _walked = [];

    // The first level of the any(...) or all(...) whose argument is being bound, or null outside one.
    private int? _firstLevel;

    /// <summary>Whether <c>[]</c> means that an index has an entry for each element.</summary>
    public bool IsIndexTerm { get; set; }

    public Expr Member(MemberSyntax member)
    {
        var name = member.Name;
        var collection = member.Owner is OperatorSyntax { Operator: "[]", Operands: [var each] } ? binder.Bind(each) : null;
        if (collection?.Type == ColumnType.Map && (name.Is("key") || name.Is("value")))
        {
            return Each(collection, name.Is("key") ? ElementPart.Item : ElementPart.MapValue);
        }

        var owner = collection is null ? binder.Bind(member.Owner) : EachOfList(collection);
        return owner.Type == ColumnType.Json
            ? JsonFunctions.Member.Call(owner, Constant.Of(name.Text))
            : binder.Scope.MemberOf(owner, name);
    }

    /// <summary>A list's element by its place from 0, or a map's value by its key. It is null if there is none.</summary>
    public Expr Element(OperatorSyntax element)
    {
        var collection = binder.Bind(element.Operands[0]);
        if (element.Operands is not [_, var written])
        {
            return EachOfList(collection);
        }

        if (collection.Type == ColumnType.Json)
        {
            return JsonFunctions.Member.Call(collection, binder.Bind(written));
        }

        var (key, level, isMap) = (binder.Once(written), _walked.Count, collection.Type == ColumnType.Map);
        var sought =
            new BoundSyntax(element.Place, ElementRead.Of(collection, level, isMap ? ElementPart.Item : ElementPart.Place));
        var isSought = binder.BindCondition(new TestSyntax(element.Place, "=", IsNegated: false, sought, key));
        var value = ElementRead.Of(collection, level, isMap ? ElementPart.MapValue : ElementPart.Item);
        return OverElements.Of(collection, level, Aggregate.Of(AggregateKind.First, value, isSought));
    }

    /// <summary>Whether a value has a <c>[]</c> that no <c>any</c> or <c>all</c> within it goes through.</summary>
    public static bool NamesEach(ExprSyntax value)
    {
        // A chain of operators is as deep as it is long, so this does not recurse.
        for (Stack<ExprSyntax> parts = new([value]); parts.TryPop(out var part);)
        {
            if (part is OperatorSyntax { Operator: "[]", Operands: [_] })
            {
                return true;
            }

            ExprSyntax[] inner = part switch
            {
                OperatorSyntax operation => operation.Operands,
                MemberSyntax member => [member.Owner],
                CastSyntax cast => [cast.Value],
                CallSyntax { Name: not ("any" or "all") } call => call.Arguments,
                CaseSyntax choice => [.. choice.Branches.Select(branch => branch.Then).Append(choice.Else).OfType<ExprSyntax>()],
                _ => [],
            };
            Array.ForEach(inner, parts.Push);
        }

        return false;
    }

    /// <summary>An aggregate over the elements of one row that <c>[]</c> stands for within it.</summary>
    public OverElements OverEach(Func<Aggregate> bind)
    {
        var (first, outer) = (_walked.Count, _firstLevel);
        _firstLevel = first;
        var aggregate = bind();
        _firstLevel = outer;
        var collection = _walked.Count == first + 1 ? _walked[first] : throw QueryLimits.Invalid(
            $"{(IsIndexTerm ? "In an index, " : "")}'{Excerpt.Of(aggregate.Name)}' must go through one collection of the row, "
                + "as in sum(Lines[].Count).");
        _walked.RemoveAt(first);
        return OverElements.Of(collection, first, aggregate);
    }

    /// <summary>The test, if one of its operands is <c>any(...)</c> or <c>all(...)</c>. Otherwise null.</summary>
    public Truth? Quantified(TestSyntax test)
    {
        // One that holds a test is a whole test itself, so "any(a[] > 1) is false" asks nothing more of the elements.
        var at = Array.FindIndex(test.Operands, operand =>
            SqlCollations.Without(operand) is CallSyntax { Name: "any" or "all" } side && !side.Arguments.Any(IsTest));
        if (at < 0)
        {
            return null;
        }

        var call = (CallSyntax)SqlCollations.Without(test.Operands[at]);
        var (argument, isAll) = (SqlFunctions.Arguments(binder.Source, call, 1, 1)[0], call.Name == "all");

        // "x not in tags" denies that any element is x, where "any(tags) not like 'a%'" asks whether any element is unlike.
        var isMembership = test.Operator == "in" && at > 0;
        if (binder.Literals.Find(argument) is { } list)
        {
            return (at, test.Operator, isAll) is (1, "in" or "=" or "==", false) or (1, "<>" or "!=", true)
                && list.Items is not null
                ? binder.Tests.Bind(With(argument) with { Operator = "in", IsNegated = test.IsNegated || isAll })
                : throw binder.Source.Error(
                    list.Place, "Expected a list here: a column, or after 'in', '= any' or '<> all' a parameter.");
        }

        // Within another any(...), each [] stands for that one's element, so this one goes through the list that it is given.
        var (first, outer) = (_walked.Count, _firstLevel);
        _firstLevel ??= first;
        var element = binder.Bind(argument);
        _firstLevel = first = outer is null ? first : _walked.Count;
        element = _walked.Count == first || element.Type == ColumnType.List ? EachOfList(element) : element;
        _firstLevel = null;
        var each = With(new BoundSyntax(call.Place, element));
        var truth = Close(first, binder.Test(isMembership ? each with { IsNegated = false } : each), isAll);
        _firstLevel = outer;
        return truth.NotIf(isMembership && test.IsNegated);

        TestSyntax With(ExprSyntax operand)
        {
            ExprSyntax[] operands = [.. test.Operands];
            operands[at] = operands[at] is CollateSyntax collated ? collated with { Value = operand } : operand;
            return test with { Operands = operands };
        }
    }

    /// <summary><c>any(test)</c> or <c>all(test)</c>, where every <c>[]</c> of one collection is the same element.</summary>
    public Truth Quantified(CallSyntax call)
    {
        var (first, isOutermost) = (_walked.Count, _firstLevel is null);
        _firstLevel = first;
        var test = isOutermost ? binder.Test(SqlFunctions.Arguments(binder.Source, call, 1, 1)[0]) : null;
        _firstLevel = null;
        return test is not null && _walked.Count > first
            ? Close(first, test, isAll: call.Name == "all")
            : throw QueryLimits.Invalid(
                $"{call.Name}(...) is one side of a test, or holds a test with [] in it and is not within another.");
    }

    private bool IsTest(ExprSyntax syntax) =>
        syntax is LogicSyntax or TestSyntax
        || (syntax is CallSyntax call && SqlFunctions.AsTest(binder.Source, call) is not null);

    /// <summary>Takes a test of the elements in hand over the collections from a level on.</summary>
    private Truth Close(int first, Truth test, bool isAll)
    {
        var truth = test.NotIf(isAll);
        for (var level = _walked.Count - 1; level >= first; level--)
        {
            truth = Any(_walked[level], level, truth);
            _walked.RemoveAt(level);
        }

        return binder.Tests.Known(truth.NotIf(isAll));
    }

    /// <summary>
    /// It is true if the test is for some element, and false if there is a collection and the test is false for all.
    /// </summary>
    private static Truth Any(Expr collection, int level, Truth test) => Truth.Of(
        OverElements.Any(collection, level, test.IsTrue),
        () => Condition.And(Truth.NotNull(collection), OverElements.Any(collection, level, test.IsFalse.Not()).Not()));

    private Expr EachOfList(Expr list) => list.Type == ColumnType.Map
        ? throw QueryLimits.Invalid($"'{list}' is a map. Write {list}[].key or {list}[].value.")
        : Each(list, ElementPart.Item);

    private Expr Each(Expr collection, ElementPart part)
    {
        if (_firstLevel is not { } first)
        {
            return IsIndexTerm
                ? EachElement.Of(collection, part)
                : throw QueryLimits.Invalid(
                    $"'{collection}[]' stands for each element, so it must be within any(...), all(...) or an aggregate.");
        }

        if (_walked.IndexOf(collection, first) < 0)
        {
            _walked.Add(collection);
        }

        return ElementRead.Of(collection, _walked.IndexOf(collection, first), part);
    }
}
