namespace ClusterDb.Client.Sql.Translation;

/// <summary>Tells the expressions that are plain values from those that read rows.</summary>
internal sealed class LiteralFinder(SqlSource source, NameScope scope, SqlArguments arguments)
{
    /// <summary>The literal or parameter that an expression is, or null.</summary>
    /// <param name="syntax">The expression.</param>
    /// <param name="subject">What it is compared with, if it is on the right of a test.</param>
    public SqlLiteral? Find(ExprSyntax syntax, Column? subject = null) => syntax switch
    {
        LiteralSyntax literal => new(source, literal.Place, literal.Value),
        ParameterSyntax mark => source.IsStatement
            ? SqlLiteral.Of(source, mark.Place, arguments.Values[source.ParameterPlaces.BinarySearch(mark.Place)])
            : throw source.Error(mark.Place, "Only a statement can have parameters."),
        OperatorSyntax { Operator: "-" or "+", Operands: [var operand and (LiteralSyntax or NameSyntax)] } sign =>
            Find(operand, subject)?.Value switch
            {
                NumberText number => new(source, sign.Place, sign.Operator == "-" ? new NumberText($"-{number.Text}") : number),
                double.PositiveInfinity =>
                    new(source, sign.Place, sign.Operator == "-" ? double.NegativeInfinity : double.PositiveInfinity),
                _ => null,
            },
        NameSyntax name when subject is not null && !source.IsStatement => InCondition(name, subject),
        NameSyntax name =>
            Keyword(name) is { } keyword && ((source.IsStatement && keyword.Value is not double) || scope.Find(name) is null)
            ? keyword
            : null,
        _ => null,
    };

    private SqlLiteral? Keyword(NameSyntax name) =>
        name.Is("null") ? new(source, name.Place, null)
        : name.Is("true") || name.Is("false") ? new(source, name.Place, name.Is("true"))
        : name.Is("nan") || name.Is("infinity") ? new(source, name.Place, name.Is("nan") ? double.NaN : double.PositiveInfinity)
        : null;

    /// <summary>
    /// In a condition, a name on the right of a test is a value wherever it can be one, even if a column has that name too: in
    /// <c>city = "name"</c> and <c>state = Paid</c>.
    /// </summary>
    private SqlLiteral? InCondition(NameSyntax name, Column subject)
    {
        var (text, isNumber) = (new SqlLiteral(source, name.Place, name.Text), ExactNumber.IsNumeric(subject.Type));
        return Keyword(name) switch
        {
            { Value: null } none => none,
            _ when subject.Enum is not null =>
                subject.Codec.Parse(name.Text) is null && scope.Find(name) is not null ? null : text,
            { Value: bool } truth when subject.Type == ColumnType.Bool => truth,
            { Value: double } special when isNumber => special,
            _ when !subject.IsComparable || (name.IsQuoted && !isNumber && subject.Type != ColumnType.Bool) => text,
            _ => scope.Find(name) is not null || SqlFunctions.IsNiladic(name) ? null : throw text.Misfit(subject),
        };
    }
}
