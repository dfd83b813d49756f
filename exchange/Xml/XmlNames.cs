using System.Globalization;
using System.Text;
using System.Xml;

namespace ClusterDb.Exchange.Xml;

/// <summary>
/// Any name of a table or column in XML, with <c>_x0020_</c> for a character that may not stand there.
/// <see cref="XmlConvert.EncodeLocalName"/> does not do: it lets <c>xmlns</c> pass, and loses <c>_x0041</c> before a space.
/// </summary>
internal static class XmlNames
{
    /// <summary>As the name of an element or attribute.</summary>
    public static string ForTag(string name, bool ascii) => Encode(
        name,
        (letter, at) => (!ascii || char.IsAscii(letter)) && (at > 0
            ? XmlConvert.IsNCNameChar(letter)
            : XmlConvert.IsStartNCNameChar(letter) && !name.StartsWith("xml", StringComparison.OrdinalIgnoreCase)));

    /// <summary>As the value of an attribute.</summary>
    public static string ForValue(string name) => Encode(name, (letter, _) => letter < '\uFFFE');

    public static string Decode(string name) => name.Contains('_') ? XmlConvert.DecodeName(name) : name;

    private static string Encode(string name, Func<char, int, bool> mayStand)
    {
        var encoded = new StringBuilder();
        for (var at = 0; at < name.Length; at++)
        {
            var looksEncoded = name.AsSpan(at) is ['_', 'x' or 'X', var a, var b, var c, var d, ..]
                && char.IsAsciiHexDigit(a) && char.IsAsciiHexDigit(b) && char.IsAsciiHexDigit(c) && char.IsAsciiHexDigit(d);
            _ = mayStand(name[at], at) && !looksEncoded
                ? encoded.Append(name[at])
                : encoded.Append(CultureInfo.InvariantCulture, $"_x{(int)name[at]:X4}_");
        }

        return encoded.ToString();
    }
}
