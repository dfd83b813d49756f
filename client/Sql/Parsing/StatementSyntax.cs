namespace ClusterDb.Client.Sql.Parsing;

/// <summary>A statement as it was written.</summary>
internal abstract record StatementSyntax
{
    /// <summary>Every table that it names, in the order of the text.</summary>
    public abstract IEnumerable<NameSyntax> Tables { get; }
}

/// <summary>A table or a subquery, with the name that the statement gives it.</summary>
internal sealed record SourceSyntax(int Place, NameSyntax? Table, SelectSyntax? Subquery, NameSyntax? Alias);

/// <summary>A joined table. A cross join has no condition.</summary>
internal sealed record JoinSyntax(SourceSyntax Source, ExprSyntax? On, bool IsLeft);

/// <summary>One result of a select, with its text as it was written.</summary>
internal sealed record ResultSyntax(ExprSyntax Value, string Text, NameSyntax? Alias);

internal sealed record OrderSyntax(ExprSyntax Value, bool Descending, bool? NullsFirst);

internal sealed record SelectSyntax(int Place, bool IsDistinct, IReadOnlyList<ResultSyntax> Results) : StatementSyntax
{
    public bool IsExplained { get; init; }

    public SourceSyntax? From { get; init; }

    public IReadOnlyList<JoinSyntax> Joins { get; init; } = [];

    public ExprSyntax? Where { get; init; }

    public IReadOnlyList<ExprSyntax>? GroupBy { get; init; }

    public ExprSyntax? Having { get; init; }

    public IReadOnlyList<OrderSyntax> Order { get; init; } = [];

    public ExprSyntax? Limit { get; init; }

    public ExprSyntax? Offset { get; init; }

    public override IEnumerable<NameSyntax> Tables =>
        From is null ? [] : (From.Subquery?.Tables ?? [From.Table!]).Concat(Joins.Select(join => join.Source.Table!));
}

/// <summary>An insert. Without a list of columns, each row has a value for every column.</summary>
internal sealed record InsertSyntax(
    NameSyntax Table, IReadOnlyList<NameSyntax>? Columns, IReadOnlyList<(int Place, IReadOnlyList<ExprSyntax> Values)> Rows)
    : StatementSyntax
{
    public override IEnumerable<NameSyntax> Tables => [Table];
}

/// <summary>An update, or without assignments a delete.</summary>
internal sealed record ChangeSyntax(
    SourceSyntax Target, IReadOnlyList<(ExprSyntax Column, ExprSyntax Value)>? Assignments, ExprSyntax? Where) : StatementSyntax
{
    public override IEnumerable<NameSyntax> Tables => [Target.Table!];
}
