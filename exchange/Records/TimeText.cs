using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Exchange.Records;

/// <summary>
/// Times as people write them: <c>31/01/2030 2:30 PM</c>, <c>2030/1/31</c>, <c>31 Jan 2030</c>, <c>January 31, 2030</c>. The year
/// has four digits, and a zone is an offset or UTC, since anything else would be a guess.
/// </summary>
internal static partial class TimeText
{
    private const int MaxChars = 64;

    private const string Date = @"(?<y>[0-9]{4})(?<s>[-/.])(?<m>[0-9]{1,2})\k<s>(?<d>[0-9]{1,2})"
        + @"|(?<a>[0-9]{1,2})(?<s>[-/.])\ ?(?<b>[0-9]{1,2})\k<s>\ ?(?<y>[0-9]{4})"
        + @"|(?<d>[0-9]{1,2})\.?[-/\ ]?(?<n>[a-z]{3,9})\.?,?[-/\ ]?(?<y>[0-9]{4})"
        + @"|(?<n>[a-z]{3,9})\.?\ (?<d>[0-9]{1,2})(st|nd|rd|th)?,?\ (?<y>[0-9]{4})";

    private const string Clock = @"(?<h>[0-9]{1,2}):(?<i>[0-9]{2})(:(?<c>[0-9]{2})([.,](?<f>[0-9]+))?)?\s?(?<p>[ap]m)?"
        + @"\s?(z|utc|gmt)?((?<zh>[-+][0-9]{2})(:?(?<zm>[0-9]{2}))?)?";

    private static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    /// <summary>Whether its values have a date, and so can be spelled in these ways.</summary>
    public static bool HasDate(this ColumnType type) =>
        type is ColumnType.Timestamp or ColumnType.Date or ColumnType.DateTimeOffset;

    /// <summary>The day of a date, or of a time that is midnight where it was written, as programs without dates write.</summary>
    public static DateOnly? DayOf(string iso) =>
        TimestampCodec.ParseWithOffset(iso) is { TimeOfDay.Ticks: 0 } midnight ? DateOnly.FromDateTime(midnight.DateTime) : null;

    /// <summary>A time of day such as <c>2:30 PM</c>. One with a zone is refused, since the zone would be lost.</summary>
    public static TimeOnly? ClockOf(ReadOnlySpan<char> text) =>
        LacksZone(text) && ToIso($"2000-01-01 {text}", Readings.None) is { } iso
        && TimestampCodec.ParseWithOffset(iso) is { } time
            ? TimeOnly.FromDateTime(time.DateTime)
            : null;

    public static bool HasPoints(ReadOnlySpan<char> text) => WithoutWeekday(text) is [_, '.', ..] or [_, _, '.', ..];

    /// <summary>Whether it has a time of day, but neither an offset nor Z, UTC or GMT after that.</summary>
    public static bool LacksZone(ReadOnlySpan<char> text) =>
        text is [.., not ('Z' or 'z' or 'C' or 'c' or 'T' or 't')] && text.IndexOf(':') is >= 0 and var clock
        && !text[clock..].ContainsAny('+', '-');

    public static Readings Evidence(ReadOnlySpan<char> text)
    {
        text = WithoutWeekday(text);
        var end = text.IndexOfAnyExceptInRange('0', '9');
        if (end is not (1 or 2) || text[end] is not ('-' or '/' or '.'))
        {
            return Readings.None;
        }

        var rest = text[(end + 1)..].TrimStart(' ');
        if (rest.IndexOfAnyExceptInRange('0', '9') is not ((1 or 2) and var next) || rest[next] != text[end])
        {
            return Readings.None;
        }

        var (first, second) = (Number(text[..end]), Number(rest[..next]));
        return first == second ? Readings.None : (second <= 12 ? Readings.First : 0) | (first <= 12 ? Readings.Second : 0);
    }

    /// <summary>The time as a codec reads it, which is the one to judge whether there is such a day; or null.</summary>
    public static string? ToIso(ReadOnlySpan<char> text, Readings reading)
    {
        if (text.Length > MaxChars || Spelling().Match(text.ToString()) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        int Part(string name) => parts[name].Success ? Number(parts[name].ValueSpan) : 0;
        var (day, month) = !parts["a"].Success ? (Part("d"), parts["n"].Success ? MonthOf(parts["n"].Value) : Part("m"))
            : reading == Readings.Second ? (Part("b"), Part("a"))
            : (Part("a"), Part("b"));
        var hour = parts["p"].ValueSpan switch
        {
            [] => Part("h"),
            _ when Part("h") is 0 or > 12 => -1,
            var half => (Part("h") % 12) + (half is ['p' or 'P', _] ? 12 : 0),
        };
        var fraction = parts["f"].Success ? parts["f"].Value : "0";
        var zone = parts["zh"].Success ? $"{parts["zh"].Value}:{Part("zm"):00}" : "Z";
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{Part("y"):0000}-{month:00}-{day:00}T{hour:00}:{Part("i"):00}:{Part("c"):00}.{fraction}{zone}");
    }

    private static ReadOnlySpan<char> WithoutWeekday(ReadOnlySpan<char> text) =>
        text is [var first, ..] && char.IsLetter(first) ? text[(text.IndexOf(' ') + 1)..] : text;

    private static int Number(ReadOnlySpan<char> digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    private static int MonthOf(string name) =>
        1 + Array.FindIndex(Months, month => month.StartsWith(name, StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex(
        $@"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?({Date})((t|,?\ +){Clock})?\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Spelling();
}
