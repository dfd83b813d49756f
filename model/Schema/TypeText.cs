using System.Globalization;
using System.Text;
using System.Text.Json;

namespace ClusterDb.Model.Schema;

/// <summary>Writes a column's type as <see cref="TypeParser"/> reads it.</summary>
internal static class TypeText
{
    public const string Serial = "serial";
    public const string Was = "was";
    public const string Retired = "retired";

    /// <summary>The type alone.</summary>
    public static string Of(Column column) => Spell(column, at => Of(column.Members[at]));

    /// <summary>The type with the defaults and former names of its members, but without those of the column itself.</summary>
    public static string WithMemberDetails(Column column) => WithMemberDetails(column, column.Codec);

    /// <summary>All that defines a column but its name, such as <c>int32?=7 was(count)</c>.</summary>
    public static string WithDetails(Column column) => WithDetails(column, column.Codec);

    /// <summary>The default as JSON that encodes to the same bytes again, or null.</summary>
    public static string? DefaultOf(Column column, bool quotesInt64 = false) => DefaultOf(column, column.Codec, quotesInt64);

    /// <summary>Whether a character may be part of a name that has no quotes.</summary>
    public static bool IsPlain(char letter) => letter is '_' or '$' or '-' or > '~' || char.IsAsciiLetterOrDigit(letter);

    private static string WithMemberDetails(Column column, ValueCodec codec) =>
        Spell(column, at => WithDetails(column.Members[at], ((NestedCodec)codec).Members[at].Codec));

    private static string WithDetails(Column column, ValueCodec codec) =>
        WithMemberDetails(column, codec)
        + (DefaultOf(column, codec, quotesInt64: false) is { } json ? $"={json}" : "")
        + (column.FormerNames is [] ? "" : $" {Was}({string.Join(',', column.FormerNames.Select(Quoted))})")
        + (column.IsRetired ? " " + Retired : "");

    private static string? DefaultOf(Column column, ValueCodec codec, bool quotesInt64)
    {
        if (column.StoredDefault is not { } stored)
        {
            return null;
        }

        if (codec is JsonValueCodec nested)
        {
            return Encoding.UTF8.GetString(new NestedValue(nested, stored).ToJson(fillsDefaults: false, quotesInt64).Span);
        }

        var text = new ByteWriter();
        var reader = new ByteReader(stored);
        using (var writer = new Utf8JsonWriter(text, RowJson.WriterOptions))
        {
            codec.WriteJson(writer, codec.ReadBoxedValue(ref reader), quotesInt64);
        }

        return Encoding.UTF8.GetString(text.Span);
    }

    private static string Spell(Column column, Func<int, string> member) =>
        column.IsSerial ? Serial
        : column.IsSequence ? SequenceType.NameOf(column)
        : Bare(column, member) + (column.IsNullable ? "?" : "");

    private static string Bare(Column column, Func<int, string> member)
    {
        var word = column.Type.ToString().ToLowerInvariant();
        return column switch
        {
            { Enum: { } names } => $"{(names.IsFlags ? "flags" : "enum")}<{word}>"
                + Braced(names.Values.Select(each => $"{Quoted(each.Key)}={each.Value.ToString(CultureInfo.InvariantCulture)}")),
            { Type: ColumnType.Object or ColumnType.OneOf } =>
                word + Braced(column.Members.Select((each, at) => $"{Quoted(each.Name)}:{member(at)}")),
            { Type: ColumnType.List or ColumnType.Map } =>
                $"{word}<{string.Join(',', column.Members.Select((_, at) => member(at)))}>",
            { Type: ColumnType.Parent } => FormattableString.Invariant($"{word}<{column.LevelsUp}>"),
            _ => word,
        };
    }

    private static string Braced(IEnumerable<string> parts) => $"{{{string.Join(',', parts)}}}";

    private static string Quoted(string name) =>
        name.All(IsPlain) ? name : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
