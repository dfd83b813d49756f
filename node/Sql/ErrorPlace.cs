using System.Globalization;
using System.Text.RegularExpressions;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Sql;

/// <summary>The place in a statement that an error names, by lines, since nobody counts characters.</summary>
/// <param name="LinesBefore">How many lines of the statement come before the one with the place.</param>
/// <param name="Before">That line up to the place.</param>
/// <param name="After">The rest of it.</param>
internal sealed partial record ErrorPlace(int LinesBefore, string Before, string After)
{
    private const int ShownChars = 35;

    /// <summary>Null if the error names no place.</summary>
    public static ErrorPlace? Of(ClusterDbException error, string statement)
    {
        if (Mention().Match(error.Message) is not { Success: true } mention)
        {
            return null;
        }

        var offset = Math.Min(int.Parse(mention.Groups[1].ValueSpan, CultureInfo.InvariantCulture) - 1, statement.Length);
        var lines = statement[..offset].ReplaceLineEndings("\n").Split('\n');
        return new(lines.Length - 1, lines[^1], statement[offset..].Split('\r', '\n')[0]);
    }

    /// <summary>The text around the place, and under it a line that points there.</summary>
    public string[] Picture()
    {
        var before = Printable.Escape(Before[Math.Max(0, Before.Length - ShownChars)..].TrimStart());
        return [$"  {before}{After[..Math.Min(After.Length, ShownChars)]}", $"  {new string(' ', DisplayWidth.Of(before))}^"];
    }

    [GeneratedRegex("^At character ([0-9]{1,9}) ")]
    private static partial Regex Mention();
}
