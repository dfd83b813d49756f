namespace ClusterDb.Chaos.Timeline;

/// <summary>The drawing area of one chart: a shared time axis, and panels stacked from the top.</summary>
internal sealed class Canvas(Period period)
{
    public const double Width = 1200, Left = 72, Right = Width - 16;

    public Markup Svg { get; } = new();

    public Period Period => period;

    public double Height { get; private set; } = 10;

    public double X(long nanos) => Left + ((Right - Left) * Math.Clamp((double)(nanos - period.FromNanos) / period.Nanos, 0, 1));

    /// <summary>Takes room for a panel and returns its top.</summary>
    public double Reserve(double height)
    {
        Height += height;
        return Height - height;
    }

    public void Label(string text, double middle) =>
        Svg.Add($"""<text class="label" x="{Left - 8}" y="{middle + 4}">{text}</text>""");

    public void Rule(double y) => Svg.Add($"""<path class="grid" d="M{Left} {y}H{Right}"/>""");

    /// <summary>Starts a panel with a title and a key, whose entries are a style and its meaning.</summary>
    public void Heading(string title, params (string Style, string Meaning)[] key)
    {
        Svg.Add($"""<text class="heading" x="{Left}" y="{Reserve(40) + 29}">{title}""");
        foreach (var (style, meaning) in key)
        {
            Svg.Add($"""<tspan class="{style}" dx="16">■</tspan><tspan class="key" dx="4">{meaning}</tspan>""");
        }

        Svg.Add($"</text>");
    }
}
