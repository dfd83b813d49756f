using System.Collections;
using System.Globalization;
using System.Text.Json;

namespace ClusterDb.Client.Sql.Translation;

/// <summary>A literal or a parameter. It has no type until it meets a column or another expression.</summary>
/// <param name="Source">The text that it is in.</param>
/// <param name="Place">Where it is.</param>
/// <param name="Value">Null, a <see cref="NumberText"/>, a string, or any other value that a parameter has.</param>
internal sealed record SqlLiteral(SqlSource Source, int Place, object? Value)
{
    /// <summary>The items of a parameter that is a list, or null if it is none.</summary>
    public List<SqlLiteral>? Items
    {
        get
        {
            var items = Value switch
            {
                JsonElement { ValueKind: JsonValueKind.Array } json => json.EnumerateArray(),
                IEnumerable list and not (string or byte[] or IDictionary or Row) => list,
                _ => (IEnumerable?)null,
            };
            var taken =
                items?.Cast<object?>().Take(QueryLimits.MaxListValues + 1).Select(item => Of(Source, Place, item)).ToList();
            return taken?.Count > QueryLimits.MaxListValues ? throw Error(QueryLimits.ListTooLong().Message) : taken;
        }
    }

    /// <summary>A parameter. JSON's numbers and strings count as if they had been written in the statement.</summary>
    public static SqlLiteral Of(SqlSource source, int place, object? given) =>
        new(source, place, source.At(place, () => Plain(given))) { Given = given };

    /// <summary>What <see cref="ValueSets"/> takes to compare it with a column. Whole numbers stay exact.</summary>
    public object? ComparedWith(Column column) => Value switch
    {
        null => null,
        _ when !column.IsComparable => throw Error(ValueSets.NotComparable(column).Message
            + (column.Type == ColumnType.Json ? " Use ->> to read a member as text, and cast that for a number." : "")),
        string text when column.Enum is not null || !IsNumberOrBool(column.Type) => Parse(text, column),
        string text when Source.IsStatement => NumberLiterals.ComparedWith(text, column) ?? Parse(text, column),
        NumberText number when ExactNumber.IsNumeric(column.Type) =>
            NumberLiterals.ComparedWith(number.Text, column) ?? throw BadNumber(),
        string or NumberText => throw Misfit(column),

        // The double 0.1 must find the decimal 0.1, as the literal does.
        float or double or decimal when column.Type >= ColumnType.Float32 && ExactNumber.IsNumeric(column.Type)
            && Value.GetType() != column.Codec.ClrType => NumberLiterals.ComparedWith(Spelled, column) ?? Value,
        Enum named when ExactNumber.IsNumeric(column.Type) => ValueCodec.For(ColumnType.Decimal).Convert(named),
        _ when ExactNumber.IsNumeric(column.Type) && (Value is float or double || ExactNumber.From(Value) is not null) => Value,
        _ => Fitted(column) ?? throw Misfit(column),
    };

    /// <summary>What a <see cref="Row"/> takes to store it in a column. Text is JSON for a nested column.</summary>
    public object? StoredIn(ColumnSlot slot) => Source.At(Place, () => NestedParameters.Encode(Given, slot) ?? Value switch
    {
        string text => slot.Codec.Parse(text) ?? throw slot.Misfit("the text given"),
        NumberText number => (slot.Codec.TakesJson(JsonValueKind.Number) ? slot.Codec.Parse(number.Text) : null)
            ?? throw slot.Misfit("the number given"),
        decimal or double or float when Coercion.IsInteger(slot.Codec.Type) => slot.Codec.Parse(Spelled) ?? Value,
        _ when slot.Column.IsComparable && Value is not null => Fitted(slot.Column) ?? Value,
        _ => Value,
    });

    /// <summary>It as an operand beside an expression of that column's type, if there is one.</summary>
    public Constant ToConstant(Column? peer) => Source.At(Place, () => (Value, peer?.IsComparable == true ? peer : null) switch
    {
        (null, var known) => Constant.Null(known?.Codec ?? ValueCodec.For(ColumnType.String)),
        (string text, { Enum: null } known) when ExactNumber.IsNumeric(known.Type) =>
            NumberLiterals.Beside(text, known.Type) ?? Constant.Of(known.Codec, Parse(text, known)),
        (string text, { } known) => Constant.Of(known.Codec, Parse(text, known)),
        (string text, null) when !StrictText.IsValid(text) => throw Error("This text has half of a surrogate pair."),
        (NumberText number, var known) => NumberLiterals.Beside(number.Text, known?.Type) ?? throw BadNumber(),
        (float or double, { Type: ColumnType.Decimal } known) when known.Codec.Convert(Value) is { } exact => Constant.Of(exact),
        (Enum, { } known) when Fitted(known) is { } fitted => Constant.Of(known.Codec, fitted),
        (IEnumerable and not (string or byte[]), _) => throw Error("A list can be used only with 'in' or 'any', or be stored."),
        _ => Constant.Of(Value),
    });

    public ExprSyntax AsSyntax() => new LiteralSyntax(Place, Value);

    /// <summary>The error for a value of the wrong sort.</summary>
    public ClusterDbException Misfit(Column column)
    {
        var what =
            column.Type == ColumnType.Bool ? "true or false" : IsNumberOrBool(column.Type) ? "a number" : "a value in quotes";
        return Source.Text[Place] == '?'
            ? Error(
                $"Column '{column.Name}' ({column.ShortType()}) takes {column.Codec.Expected}, and the parameter is not that.")
            : Source.Expected(Place, $"{what} for column '{column.Name}' ({column.ShortType()})");
    }

    /// <summary>A parameter as the program gave it, before a class of one member was taken for a typed id.</summary>
    private object? Given { get; init; }

    private string Spelled => ((IFormattable)Value!).ToString(null, CultureInfo.InvariantCulture);

    private static object? Plain(object? given) => given switch
    {
        DBNull or JsonElement { ValueKind: JsonValueKind.Null or JsonValueKind.Undefined } => null,
        JsonElement { ValueKind: JsonValueKind.Number } json => new NumberText(json.GetRawText()),
        JsonElement { ValueKind: JsonValueKind.True or JsonValueKind.False } json => json.GetBoolean(),
        JsonElement { ValueKind: JsonValueKind.String } json => new Column("?", ColumnType.String).FromJson(json),
        Enum or IEnumerable or JsonElement => given,
        _ => RowKey.Plain(given),
    };

    private static bool IsNumberOrBool(ColumnType type) => type <= ColumnType.Decimal;

    private object? Fitted(Column column) => (Value, column.Type) switch
    {
        (Enum, ColumnType.String) => Value.ToString(),
        (DateOnly date, ColumnType.Timestamp or ColumnType.DateTimeOffset) =>
            column.Codec.Convert(date.ToDateTime(TimeOnly.MinValue, DateTimeKind.Utc)),
        _ => column.Codec.Convert(Value!),
    };

    private object Parse(string text, Column column) =>
        column.Codec.Parse(text) ?? throw Error($"Column '{column.Name}' ({column.ShortType()}) takes {column.Codec.Expected}.");

    private ClusterDbException BadNumber() =>
        Error(
            $"This is not a number such as 12, -0.5 or 1e9, of {NumberLiterals.MaxDigits} digits at most, that a type can hold.");

    private ClusterDbException Error(string message) => Source.Error(Place, message);
}
