namespace ClusterDb.Client.Sql.Translation;

/// <summary>Turns expressions as they were written into typed ones. Each part of the text is bound once.</summary>
internal sealed class ExprBinder
{
    private int _depth;

    public ExprBinder(SqlSource source, NameScope scope, SqlArguments arguments)
    {
        (Source, Scope, Arguments) = (source, scope, arguments);
        (Literals, Elements, Tests) = (new(source, scope, arguments), new(this), new(this));
    }

    public SqlSource Source { get; }

    public NameScope Scope { get; }

    public SqlArguments Arguments { get; }

    public LiteralFinder Literals { get; }

    public ElementBinder Elements { get; }

    public TestBinder Tests { get; }

    /// <summary>Whether the clause in hand sees groups of rows.</summary>
    public bool AllowsAggregates { get; set; }

    /// <summary>Whether an aggregate has been bound, even one that a constant test then made needless.</summary>
    public bool HasAggregates { get; set; }

    /// <summary>Results whose aliases the clause in hand may use, where no column has the name.</summary>
    public NameIndex<ResultSyntax>? Aliases { get; set; }

    /// <summary>The tests that rows are grouped by. Each maps to the key that stands for it.</summary>
    public Dictionary<Expr, Expr> GroupedTests { get; } = [];

    /// <param name="syntax">The expression.</param>
    /// <param name="peer">The type that a literal takes, if it is one.</param>
    public Expr Bind(ExprSyntax syntax, Column? peer = null) => Step(syntax, () => syntax switch
    {
        _ when Literals.Find(syntax) is { } literal => literal.ToConstant(peer),
        BoundSyntax bound => bound.Value,
        NameSyntax or MemberSyntax when Scope.Find(syntax) is { } column => column.Read(),
        NameSyntax name => Aliased(name) ?? (SqlFunctions.IsNiladic(name)
            ? Bind(new CallSyntax(name.Place, name.Text.ToLowerInvariant()))
            : throw Scope.Missing(name)),
        MemberSyntax member => Elements.Member(member),
        OperatorSyntax { Operator: "[]" } element => Elements.Element(element),
        OperatorSyntax operation => SqlOperators.Bind(this, operation),
        LogicSyntax or TestSyntax => Test(syntax).Value,
        CallSyntax call => SqlFunctions.Bind(this, call, peer),
        CastSyntax cast => SqlTypes.Bind(this, cast),
        CaseSyntax choice => Case(choice, peer),
        CollateSyntax collated => throw Source.Error(
            collated.Collation.Place,
            "A collation applies only to a whole operand of a test, or to what is ordered, grouped or indexed."),
        _ => throw QueryLimits.Invalid("A * can only be a result by itself, or stand in count(*)."),
    });

    /// <summary>Binds expressions that must have one type. The literals among them take that of the others.</summary>
    public Expr[] BindAlike(IReadOnlyList<ExprSyntax> operands, Column? peer = null)
    {
        var literals = operands.Select(operand => Literals.Find(operand)).ToArray();
        var bound = operands.Select((operand, at) => literals[at] is null ? Bind(operand, peer) : null).ToArray();
        peer = Array.Find(bound, value => value is not (null or Constant { Stored: null }))?.Column ?? peer;
        return [.. bound.Select((value, at) => value ?? literals[at]!.ToConstant(peer))];
    }

    /// <summary>A literal as it is, and anything else bound, so that it can be an operand several times over.</summary>
    public ExprSyntax Once(ExprSyntax syntax) => syntax switch
    {
        CollateSyntax collated => collated with { Value = Once(collated.Value) },
        _ => Literals.Find(syntax) is null ? new BoundSyntax(syntax.Place, Bind(syntax)) : syntax,
    };

    /// <summary>A value that is ordered, grouped or indexed: with a collation, its key.</summary>
    public Expr BindKey(ExprSyntax syntax) => syntax is CollateSyntax collated
        ? Step(syntax, () => Collations.Key(Bind(collated.Value), SqlCollations.Named(Source, collated.Collation)))
        : Bind(syntax);

    public Condition BindCondition(ExprSyntax? syntax) =>
        syntax is null ? Condition.True : Step(syntax, () => Test(syntax).IsTrue);

    public Truth Test(ExprSyntax syntax) => Step(syntax, () =>
    {
        var truth = syntax switch
        {
            LogicSyntax { Operator: "not" } not => Test(not.Operands[0]).Not(),
            LogicSyntax logic => Truth.Join(logic.Operator == "and", Array.ConvertAll(logic.Operands, Test)),
            TestSyntax test => Tests.Bind(test),
            CallSyntax { Name: "any" or "all" } call => Elements.Quantified(call),
            CallSyntax call when SqlFunctions.AsTest(Source, call) is { } test => Tests.Bind(test),
            _ => Tests.Known(Truth.Of(Bind(syntax, new("the condition", ColumnType.Bool)))),
        };
        return GroupedTests.Count > 0 && GroupedTests.TryGetValue(truth.Value, out var key) ? Truth.Of(key) : truth;
    });

    private Expr? Aliased(NameSyntax name)
    {
        var aliases = Aliases;
        if (ResultNames.Find(Source, name, aliases) is not { } result)
        {
            return null;
        }

        // A result cannot use an alias, so none can refer to itself.
        Aliases = null;
        Arguments.Work.SpendParts(result.Text.Length);
        var value = Bind(result.Value);
        Aliases = aliases;
        return value;
    }

    private Expr Case(CaseSyntax choice, Column? peer)
    {
        var subject = choice.Subject is null ? null : Once(choice.Subject);
        Condition[] tests =
        [
            .. choice.Branches.Select(branch => BindCondition(
                subject is null ? branch.When : new TestSyntax(branch.When.Place, "=", IsNegated: false, subject, branch.When))),
        ];
        var otherwise = choice.Else ?? new BoundSyntax(choice.Place, Constant.Null(ValueCodec.For(ColumnType.String)));
        var values = BindAlike([.. choice.Branches.Select(branch => branch.Then), otherwise], peer);
        return Enumerable.Range(0, tests.Length).Reverse().Aggregate(
            values[^1], (rest, at) => Conditional.Of(tests[at], values[at], rest));
    }

    /// <summary>
    /// Gives errors their place, and bounds the recursion: a chain such as 1 + 1 + ... is as deep as it is long.
    /// </summary>
    private T Step<T>(ExprSyntax syntax, Func<T> bind) => Source.At(syntax.Place, () =>
    {
        QueryLimits.CheckExpression(++_depth, parts: 0);
        var bound = bind();
        _depth--;
        Arguments.Work.SpendUse(bound as Expr);
        return bound;
    });
}
