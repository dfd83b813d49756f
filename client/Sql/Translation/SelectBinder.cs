namespace ClusterDb.Client.Sql.Translation;

/// <summary>A select for given definitions of its tables.</summary>
/// <param name="Query">What a node runs.</param>
/// <param name="Results">Its results, in order.</param>
internal sealed record BoundResults(SelectQuery Query, BoundResult[] Results);

/// <summary>
/// A named result. It is the next of the query's outputs, unless it is a sequence, which only whole rows carry.
/// </summary>
internal sealed record BoundResult(string Name, NameScope.Entry? Sequence = null);

/// <summary>Binds one select, and those within its <c>from</c>.</summary>
internal sealed class SelectBinder
{
    private readonly SqlSource _source;
    private readonly SelectSyntax _select;
    private readonly Func<NameSyntax, TableDescription> _tables;
    private readonly ExprBinder _binder;

    // Positions in "group by" and "order by" count the columns that a * stands for.
    private readonly List<(ResultSyntax Syntax, NameScope.Entry? Sequence)> _results = [];

    private readonly Lazy<NameIndex<ResultSyntax>> _qualified;

    private SelectBinder(
        SqlSource source, SelectSyntax select, SqlArguments arguments, Func<NameSyntax, TableDescription> tables)
    {
        (_source, _select, _tables, _binder) = (source, select, tables, new(source, new(source), arguments));
        _qualified = new(() => new(
            _results.Select(result => result.Syntax),
            result => result is { Alias: null, Value: MemberSyntax member } ? [member.Name.Text] : []));
    }

    /// <summary>
    /// Stands for the table of a select without <c>from</c>. No name reaches its column, and no node is asked for it.
    /// </summary>
    public static TableDescription NoTable { get; } =
        TableHandle.Placeholder("none", new([new Column("none", ColumnType.Bool)], "none"));

    public static BoundResults Bind(
        SqlSource source, SelectSyntax select, SqlArguments arguments, Func<NameSyntax, TableDescription> tables) =>
        source.At(select.Place, new SelectBinder(source, select, arguments, tables).Bind);

    private BoundResults Bind()
    {
        CheckTerms(_select.GroupBy ?? [], "grouped");
        CheckTerms([.. _select.Order.Select(term => term.Value)], "ordered");
        var query = From() with { Where = _binder.BindCondition(_select.Where) };
        AddResults();
        _binder.Aliases = new(_results.Select(result => result.Syntax), result => result.Alias is { } alias ? [alias.Text] : []);
        var grouping = new Grouping(_binder, query, _select.GroupBy?.Select(key => Referred(key, aliasFirst: false)).ToList());

        _binder.AllowsAggregates = true;
        var having = _binder.BindCondition(_select.Having);
        var order =
            _select.Order.Select(term => (Syntax: term, Key: _binder.BindKey(Referred(term.Value, aliasFirst: true)))).ToList();
        _binder.Aliases = null;
        var written = _results.Where(result => result.Sequence is null).Select(result => result.Syntax.Value).ToList();
        query = query with { Outputs = [.. written.Select(value => _binder.Bind(SqlCollations.Without(value)))] };
        var results = Named(query.Outputs);

        if (_select.GroupBy is not null || _select.Having is not null || _binder.HasAggregates)
        {
            query = query with
            {
                GroupBy = grouping.Keys,
                Having = Condition.Holds(grouping.OfGroups(having, _select.Having)),
                Outputs = [.. query.Outputs.Zip(written, grouping.OfGroups)],
            };
            order = order.ConvertAll(term => term with { Key = grouping.OfGroups(term.Key, term.Syntax.Value) });
        }

        if (_select.IsDistinct)
        {
            (query, var ofDistinct) = Grouping.Distinct(_binder, query, written);
            order = order.ConvertAll(term => term with { Key = ofDistinct(term.Key, term.Syntax.Value) });
        }

        if (query.GroupBy is not null && _select.From is null)
        {
            throw _source.Refusal(_select.Place, "An aggregate, 'group by' or 'distinct' without 'from'");
        }

        if (query.GroupBy is not null && Array.Find(results, result => result.Sequence is not null) is { Sequence: { } sequence })
        {
            throw QueryLimits.IsSequence(sequence.Slot.Column);
        }

        query = query with
        {
            Order = [.. order.SelectMany(term => SortTerms.Of(_source, term.Syntax, term.Key, MayBeNull(query, term.Key)))],
            Skip = Count(_select.Offset) ?? 0,
            Take = Count(_select.Limit) ?? long.MaxValue,
        };
        return new(query.Checked(), results);
    }

    private static bool MayBeNull(SelectQuery query, Expr key) =>
        key is not ColumnRead { Source: 0, Slot.Column.IsNullable: false } || query.Inner is not null;

    // A term can stand for a result of any size, so they are counted before they are bound.
    private void CheckTerms(IReadOnlyList<ExprSyntax> terms, string how)
    {
        if (terms.ElementAtOrDefault(QueryLimits.MaxOrderColumns) is { } extra)
        {
            throw _source.Error(extra.Place, $"Rows may be {how} by {QueryLimits.MaxOrderColumns} columns at most.");
        }
    }

    private SelectQuery From()
    {
        var query = _select.From switch
        {
            null => new(NoTable),
            { Subquery: { } inner } from => Over(inner, from.Alias),
            var from => new SelectQuery(Add(from)),
        };
        if (_select.Joins.Count >= QueryLimits.MaxTables)
        {
            throw QueryLimits.Invalid($"A query may read {QueryLimits.MaxTables} tables at most.");
        }

        return query with
        {
            Joins = [.. _select.Joins.Select(
            join => new TableJoin(Add(join.Source), _binder.BindCondition(join.On), join.IsLeft))]
        };
    }

    private TableDescription Add(SourceSyntax from)
    {
        var table = _tables(from.Table!);
        _binder.Scope.Add(from.Alias ?? from.Table! with { Text = table.Name }, table.Layout.Slots);
        return table;
    }

    private SelectQuery Over(SelectSyntax select, NameSyntax? alias)
    {
        var (inner, results) = select.From is null
            ? throw _source.Refusal(select.Place, "A subquery without 'from'")
            : Bind(_source, select, _binder.Arguments, _tables);
        if (Array.Find(results, result => result.Sequence is not null) is { Sequence: { } sequence })
        {
            throw _source.Refusal(select.Place, $"The sequence '{sequence.Slot.Column.Name}' among the results of a subquery");
        }

        _binder.Scope.Add(alias, [.. SelectQuery.SlotsOf(inner.Outputs).Zip(
            results, (slot, result) => slot with { Column = slot.Column with { Name = result.Name } })]);
        return SelectQuery.Over(inner);
    }

    private void AddResults()
    {
        foreach (var result in _select.Results)
        {
            if (result.Value is not StarSyntax star)
            {
                var column = _binder.Literals.Find(result.Value) is null ? _binder.Scope.Find(result.Value) : null;
                _results.Add(
                    column is { Slot.Column: { IsSequence: true } sequence }
                        ? (result with { Text = sequence.Name }, column)
                        : (result, null));
            }
            else if (_select.From is null || result.Alias is not null)
            {
                throw _source.Error(star.Place, "A * needs a table in 'from', and takes no alias.");
            }
            else
            {
                _results.AddRange(
                    _binder.Scope.ColumnsOf(star.Table).Select(column => column.Slot.Column is { IsSequence: true } sequence
                    ? (result with { Text = sequence.Name }, column)
                    : (new ResultSyntax(new BoundSyntax(
                        star.Place, column.Read()), column.Slot.Column.Name, Alias: null), (NameScope.Entry?)null)));
            }

            QueryLimits.CheckExpression(depth: 0, _results.Count);
        }
    }

    private BoundResult[] Named(Expr[] outputs)
    {
        var next = 0;
        var names = _results.Select(result => ResultNames.Of(result.Syntax, result.Sequence is null ? outputs[next++] : null));
        return [.. ResultNames.Unique([.. names]).Zip(_results, (name, result) => new BoundResult(name, result.Sequence))];
    }

    /// <summary>The result that a term of "group by" or "order by" names by position or by alias; else the term itself.</summary>
    private ExprSyntax Referred(ExprSyntax term, bool aliasFirst) => term switch
    {
        CollateSyntax collated => collated with { Value = SqlCollations.Without(Referred(collated.Value, aliasFirst)) },
        LiteralSyntax { Value: NumberText number } =>
            int.TryParse(number.Text, out var position) && position >= 1 && position <= _results.Count
            ? _results[position - 1].Syntax.Value
            : throw _source.Error(term.Place, $"A result's position is a whole number from 1 to {_results.Count}."),
        LiteralSyntax or ParameterSyntax =>
            throw _source.Error(
                term.Place, "A value by itself neither orders nor groups rows. Name a column, without single quotes."),
        NameSyntax name when (aliasFirst || _binder.Scope.Find(name) is null)
            && ResultNames.Find(_source, name, _binder.Aliases) is { } result =>
            result.Value,

        // "select c.name ... order by name" means that result, though another table has a name too.
        NameSyntax name when aliasFirst && _qualified.Value.Find(name) is [var result] => result.Value,
        _ => term,
    };

    private long? Count(ExprSyntax? syntax) => syntax is null ? null
        : new ExprBinder(_source, new(_source), _binder.Arguments).Bind(syntax, new("the count", ColumnType.Int64)) switch
        {
            Constant { Value: { } value } when ValueCodec.For(ColumnType.Int64).Convert(value) is long count and >= 0 => count,
            _ => throw _source.Error(syntax.Place, "A limit or an offset is a whole number, 0 or more."),
        };
}
