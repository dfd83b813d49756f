using Parlot.Fluent;
using static ClusterDb.Client.Sql.Parsing.ExpressionGrammar;
using static ClusterDb.Client.Sql.Parsing.Lexemes;
using static Parlot.Fluent.Parsers;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>The grammar of select, insert, update, delete and explain.</summary>
internal static class StatementGrammar
{
    private static readonly Parser<NameSyntax> Name =
        AnyName.When(static (_, name) => name.IsQuoted || !SqlWords.Reserved.Contains(name.Text));

    private static readonly Parser<NameSyntax?> Alias = Key("as").SkipAnd(Name.Required("a name"))
        .Or(Name.When(static (_, name) => name.IsQuoted || !SqlWords.Continuing.Contains(name.Text))).OrNull();

    private static readonly Parser<NameSyntax> TableName = Name.Required("a table's name")
        .AndSkip(Refuse(Key("."), "A table's name with a schema", "A name that has a dot goes in double quotes."));

    private static readonly Parser<SourceSyntax> Table = TableName.AndSkip(Refuse(Key("("), "A function in place of a table"))
        .And(Alias).Then(static table => new SourceSyntax(table.Item1.Place, table.Item1, Subquery: null, table.Item2));

    private static readonly Parser<ExprSyntax?> Where = Key("where").SkipAnd(Expression).OrNull();

    private static readonly Parser<ExprSyntax> ValueOrDefault =
        Key("default").Then<ExprSyntax>(static word => new NameSyntax(word.Place, word.Text)).Or(Expression);

    private static readonly Parser<StatementSyntax> Statement = Build();

    public static StatementSyntax Parse(SqlSource source) => source.Parse(Statement);

    private static Parser<StatementSyntax> Build()
    {
        var select = Recursive<SelectSyntax>(Select);
        var explain = Key("explain").SkipAnd(Has("analyze")).SkipAnd(Key("query").And(Expect("plan")).Then(static _ => 0).Else(0))
            .SkipAnd(Refuse(Key("insert", "update", "delete"), "Explaining a write", "Explain a select with the same condition."))
            .SkipAnd(select.Required("'select'")).Then<StatementSyntax>(static query => query with { IsExplained = true });
        var end = End.Or(OneOrMany(Key(";")).SkipAnd(End.Else(
            static context => throw Source(context).Refusal(Source(context).Place, "More than one statement at a time"))));
        return Gap.SkipAnd(OneOf(select.Then<StatementSyntax>(static query => query), explain, Insert(), Change())
            .Required("'select', 'insert', 'update', 'delete' or 'explain'")).AndSkip(end.Required("the end of the statement"));
    }

    private static Parser<SelectSyntax> Select(Deferred<SelectSyntax> select)
    {
        var star = Key("*").Then(static star => new ResultSyntax(new StarSyntax(star.Place, Table: null), "*", Alias: null));
        var result = Here.And(Expression)
            .Then(static (context, value) => (Value: value.Item2, Text: Source(
                context).Text[value.Item1..Source(context).TokenEnd]))
            .And(Alias).Then(static result => new ResultSyntax(result.Item1.Value, result.Item1.Text, result.Item2));
        var head = Key("select")
            .And(Key("distinct", "all").Then(static word => word.Text == "distinct").Else(false))
            .AndSkip(Refuse(Key("on"), "'distinct on'", "Use 'group by'."))
            .And(Several(star.Or(result)))
            .AndSkip(Refuse(Key("into"), "'select into'"))
            .Then(static head => new SelectSyntax(head.Item1.Place, head.Item2, head.Item3));

        var subquery = Key("(").And(Nested(select.Required("'select'"))).AndSkip(Expect(")")).And(Alias)
            .Then(static inner => new SourceSyntax(inner.Item1.Place, Table: null, inner.Item2, inner.Item3));
        var from = Key("from").SkipAnd(subquery.Or(Table)).And(ZeroOrMany(Join()))
            .Then<(SourceSyntax? First, IReadOnlyList<JoinSyntax> Joins)>(static from => from).Else((null, []));
        var groups =
            Key("group").SkipAnd(Expect("by")).SkipAnd(Refuse(Key("rollup", "cube").AndSkip(Key("(")), "'rollup' or 'cube'"))
            .SkipAnd(Several(Expression));
        var order = Key("order").SkipAnd(Expect("by")).SkipAnd(Order(Expression));
        return head.And(from).And(Where).And(groups.OrNull()).And(Key("having").SkipAnd(Expression).OrNull())
            .And(order.OrNull()).And(Limits()).Then(static parts => parts.Item1 with
            {
                From = parts.Item2.First,
                Joins = parts.Item2.Joins,
                Where = parts.Item3,
                GroupBy = parts.Item4,
                Having = parts.Item5,
                Order = parts.Item6 ?? [],
                Limit = parts.Item7.Limit,
                Offset = parts.Item7.Offset,
            });
    }

    private static Parser<JoinSyntax> Join()
    {
        var table = Refuse(Key("(", "lateral"), "A join with a subquery", "Put the subquery first in 'from'.").SkipAnd(Table);
        var kind = OneOf(
            Key("left").And(Has("outer")).And(Expect("join")).Then(static _ => true),
            Key("inner").And(Expect("join")).Then(static _ => false),
            Key("join").Then(static _ => false));
        return OneOf(
            kind.And(table).AndSkip(Expect("on")).And(Expression)
                .Then(static join => new JoinSyntax(join.Item2, join.Item3, IsLeft: join.Item1)),
            Key(",").Or(Key("cross").SkipAnd(Expect("join"))).SkipAnd(table)
                .Then(static crossed => new JoinSyntax(crossed, On: null, IsLeft: false)));
    }

    private static Parser<(ExprSyntax? Limit, ExprSyntax? Offset)> Limits()
    {
        var limit = Key("limit").SkipAnd(Value).AndSkip(Refuse(Key(","), "A limit of two numbers", "Use 'limit' and 'offset'."));
        var offset = Key("offset").SkipAnd(Value);
        return limit.And(offset.OrNull()).Then<(ExprSyntax?, ExprSyntax?)>(static both => both)
            .Or(offset.OrNull().And(limit.OrNull()).Then<(ExprSyntax?, ExprSyntax?)>(static both => (both.Item2, both.Item1)));
    }

    private static Parser<StatementSyntax> Insert()
    {
        var columns = Key("(").SkipAnd(Several(Name.Required("a column's name"))).AndSkip(Key(")").Required("',' or ')'"));
        var row = Here.AndSkip(Expect("(")).And(Several(ValueOrDefault)).AndSkip(Key(")").Required("',' or ')'"));
        var start = Key("insert").SkipAnd(Refuse(Key("or"), "'insert or'")).SkipAnd(Expect("into")).SkipAnd(TableName);
        var defaults = Key("default").AndSkip(Expect("values"))
            .Then(static word => new InsertSyntax(null!, Columns: [], [(word.Place, [])]));
        var listed = columns.OrNull().AndSkip(Refuse(Key("select"), "Inserting the result of a select"))
            .AndSkip(Expect("values")).And(Several(row)).Then(static rows => new InsertSyntax(null!, rows.Item1, rows.Item2));
        return start.And(defaults.Or(listed)).AndSkip(Refuse(Key("on"), "'on conflict'"))
            .Then<StatementSyntax>(static insert => insert.Item2 with { Table = insert.Item1 });
    }

    private static Parser<StatementSyntax> Change()
    {
        var assignments = Several(Value.AndSkip(Expect("=")).And(ValueOrDefault));
        var update = Key("update").SkipAnd(Table).AndSkip(Expect("set")).And(assignments)
            .AndSkip(Refuse(Key("from"), "An update from another table")).And(Where)
            .Then<StatementSyntax>(static update => new ChangeSyntax(update.Item1, update.Item2, update.Item3));
        var delete = Key("delete").SkipAnd(Expect("from")).SkipAnd(Table).And(Where)
            .Then<StatementSyntax>(static delete => new ChangeSyntax(delete.Item1, Assignments: null, delete.Item2));
        return update.Or(delete).AndSkip(Refuse(Key("order", "limit"), "An order or a limit in an update or a delete"));
    }
}
