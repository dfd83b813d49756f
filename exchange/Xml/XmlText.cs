using System.Text;
using System.Text.RegularExpressions;

namespace ClusterDb.Exchange.Xml;

/// <summary>Tells XML, and the encoding that it declares, by its first characters.</summary>
internal static partial class XmlText
{
    /// <summary>Some programs head the columns of CSV with <c>&lt;name&gt;,&lt;date&gt;</c>.</summary>
    public static bool Begins(string text) => text.StartsWith('<') && !CsvHeader().IsMatch(text);

    /// <summary>The declared encoding, or null if there is none or the bytes themselves show a better one.</summary>
    public static Encoding? DeclaredEncoding(Stream input)
    {
        if (TextInput.Detect(input, given: null) is not (UTF8Encoding, 0)
            || Declaration().Match(TextInput.Peek(input, given: null)) is not { Success: true } declaration)
        {
            return null;
        }

        var name = declaration.Groups[1].Value;
        try
        {
            // Text that was built in memory often says UTF-16, and is then saved as UTF-8.
            var encoding = name.Equals("utf8", StringComparison.OrdinalIgnoreCase)
                ? Encoding.UTF8
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
            return encoding is UnicodeEncoding or UTF32Encoding ? null : encoding;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw ImportErrors.Malformed(1, $"The encoding {ImportErrors.Quote(name)} is unknown. Name another with --encoding.");
        }
    }

    [GeneratedRegex("^<[^<>]*>[,;|]")]
    private static partial Regex CsvHeader();

    [GeneratedRegex("""^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']""")]
    private static partial Regex Declaration();
}
