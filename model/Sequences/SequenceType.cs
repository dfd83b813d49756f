using System.Text.RegularExpressions;

namespace ClusterDb.Model.Sequences;

/// <summary>
/// How a sequence column is typed: <c>sequence&lt;timestamp ordered rle&gt;</c>. Spaces part the words, because commas part
/// the columns of a table.
/// </summary>
internal static partial class SequenceType
{
    private const string Ordered = "ordered";
    private const string RunLength = "rle";

    public static string NameOf(Column column) =>
        $"sequence<{ValueCodec.For(column.Type).Name}"
        + $"{(column.IsOrdered ? " " + Ordered : "")}{(column.IsRunLength ? " " + RunLength : "")}>";

    /// <summary>Returns null if the type is no sequence.</summary>
    public static Column? Parse(string name, string typeName)
    {
        if (!typeName.StartsWith("sequence", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var parts = Spelling().Match(typeName).Groups;
        var options = parts["option"].Captures.Select(option => option.Value.ToLowerInvariant()).ToArray();
        if (!parts[0].Success || options.Except([Ordered, RunLength]).Any())
        {
            throw Names.Invalid(
                $"Column '{Excerpt.Of(name)}' has the unknown type '{Excerpt.Of(typeName)}'. "
                + $"Write a sequence as sequence<float64>, sequence<timestamp {Ordered}> or sequence<int32 {RunLength}>.");
        }

        var column = Column.Parse(name, parts["element"].Value + parts["nullable"].Value) with
        {
            IsSequence = true,
            IsOrdered = options.Contains(Ordered),
            IsRunLength = options.Contains(RunLength),
        };
        Check(column);
        return column;
    }

    public static void Check(Column column)
    {
        var fault = column switch
        {
            { IsSequence: false } =>
                column.IsOrdered || column.IsRunLength ? "Only a sequence is ordered or run-length encoded." : null,
            _ when column.IsSerial || SequenceCodecs.For(column.Type) is null => SequenceCodecs.Allowed,
            { IsNullable: true } => "Neither a sequence nor its elements can be null: one without elements is empty.",
            _ => null,
        };
        if (fault is not null)
        {
            throw Names.Invalid($"Column '{Excerpt.Of(column.Name)}' has a type that is not allowed. {fault}");
        }
    }

    /// <summary>Why a column cannot be used in a way, such as "indexed".</summary>
    public static string CannotBe(Column column, string use) => $"Column '{column.Name}' is a sequence, and cannot be {use}.";

    [GeneratedRegex(
        @"^sequence *< *(?<element>\w+)(?<nullable>\?)?(?:[ ,]+(?<option>\w+))* *>(?<nullable>\?)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Spelling();
}
