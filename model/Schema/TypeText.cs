using System.Globalization;

namespace ClusterDb.Model.Schema;

/// <summary>Writes a column's type as <see cref="TypeParser"/> reads it.</summary>
internal static class TypeText
{
    public const string Serial = "serial";

    public static string Of(Column column) =>
        column.IsSerial ? Serial : column.IsSequence ? SequenceType.NameOf(column) : Bare(column) + (column.IsNullable ? "?" : "");

    /// <summary>Whether a character may be part of a name that has no quotes.</summary>
    public static bool IsPlain(char letter) => letter is '_' or '$' or '-' or > '~' || char.IsAsciiLetterOrDigit(letter);

    private static string Bare(Column column)
    {
        var word = column.Type.ToString().ToLowerInvariant();
        return column switch
        {
            { Enum: { } names } => $"{(names.IsFlags ? "flags" : "enum")}<{word}>"
                + Braced(names.Values.Select(each => $"{Quoted(each.Key)}={each.Value.ToString(CultureInfo.InvariantCulture)}")),
            { Type: ColumnType.Object or ColumnType.OneOf } =>
                word + Braced(column.Members.Select(member => $"{Quoted(member.Name)}:{Of(member)}")),
            { Type: ColumnType.List or ColumnType.Map } => $"{word}<{string.Join(',', column.Members.Select(Of))}>",
            { Type: ColumnType.Parent } => FormattableString.Invariant($"{word}<{column.LevelsUp}>"),
            _ => word,
        };
    }

    private static string Braced(IEnumerable<string> parts) => $"{{{string.Join(',', parts)}}}";

    private static string Quoted(string name) =>
        name.All(IsPlain) ? name : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
