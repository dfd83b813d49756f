using System.Globalization;
using System.Xml.Linq;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Draws the ratios as bars from 1, on a scale of powers of two, so that half and twice are equally long.</summary>
internal static class Chart
{
    private const int Width = 720;
    private const int Left = 140;
    private const int Right = 50;
    private const int Top = 48;
    private const int RowHeight = 30;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static void Save(IReadOnlyDictionary<string, double> ratios, string path)
    {
        var lowest = (int)Math.Floor(Math.Log2(ratios.Values.Append(0.5).Min()));
        var highest = (int)Math.Ceiling(Math.Log2(ratios.Values.Append(2).Max()));
        var bottom = Top + (ratios.Count * RowHeight);
        var chart = Element("svg", ("viewBox", $"0 0 {Width} {bottom + 30}"), ("font-family", "sans-serif"), ("font-size", 14));
        chart.Add(Element("rect", ("width", "100%"), ("height", "100%"), ("fill", "white")));
        chart.Add(Text(Left, 26, "start", "Times the speed of PostgreSQL (green), etcd (blue) and WiredTiger (orange)"));
        foreach (var ratio in Enumerable.Range(lowest, highest - lowest + 1).Select(power => Math.Pow(2, power)))
        {
            var colour = ratio == 1 ? "#444" : "#ddd";
            chart.Add(Element("line", ("x1", X(ratio)), ("x2", X(ratio)), ("y1", Top), ("y2", bottom), ("stroke", colour)));
            chart.Add(Text(X(ratio), bottom + 20, "middle", Times(ratio)));
        }

        foreach (var (row, (name, ratio)) in ratios.Index())
        {
            var (y, from, to) = (Top + (row * RowHeight), X(Math.Min(ratio, 1)), X(Math.Max(ratio, 1)));
            var colour = Comparison.PeerOf(name) switch
            {
                Figure.Postgres => "#2f855a",
                Figure.Etcd => "#2b6cb0",
                _ => "#d9822b",
            };
            chart.Add(Element("rect", ("x", from), ("y", y + 5), ("width", to - from), ("height", 20), ("fill", colour)));
            chart.Add(Text(Left - 14, y + 20, "end", name), Text(to + 6, y + 20, "start", Times(ratio)));
        }

        chart.Save(path);

        int X(double ratio) => Left + (int)((Math.Log2(ratio) - lowest) / (highest - lowest) * (Width - Left - Right));
    }

    private static string Times(double ratio) => ratio.ToString(ratio < 1 ? "0.##×" : "0.#×", CultureInfo.InvariantCulture);

    private static XElement Text(int x, int y, string anchor, string text)
    {
        var element = Element("text", ("x", x), ("y", y), ("text-anchor", anchor));
        element.Value = text;
        return element;
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));
}
