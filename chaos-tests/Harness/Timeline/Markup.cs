using System.Globalization;
using System.Net;
using System.Text;

namespace ClusterDb.Chaos.Timeline;

/// <summary>Builds HTML and SVG. Only the literal parts of a template are markup: every value put into it is escaped.</summary>
internal sealed class Markup
{
    private readonly StringBuilder _text = new();

    public void Add(FormattableString template) =>
        _text.AppendFormat(CultureInfo.InvariantCulture, template.Format, Array.ConvertAll(template.GetArguments(), Escape));

    public void Add(Markup part) => _text.Append(part._text);

    /// <summary>For the page's own style sheet, never for anything from a history.</summary>
    public void AddTrusted(string markup) => _text.Append(markup);

    public override string ToString() => _text.ToString();

    private static object? Escape(object? value) => value switch
    {
        double number => Math.Round(number, 1),
        int or long => value,
        _ => WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture)),
    };
}
