using System.Diagnostics.Metrics;
using System.Globalization;
using System.Text;

namespace ClusterDb.Http.Monitoring;

/// <summary>
/// Prometheus' text format, with the names that a collector would give the same instruments. Every label's value is a number.
/// </summary>
internal sealed class PrometheusText
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly StringBuilder _text = new();

    public static string Of(MetricStore metrics, KeyValuePair<string, object?> node)
    {
        var page = new PrometheusText();
        foreach (var readings in metrics.Observe().GroupBy(reading => reading.Instrument).OrderBy(each => each.Key.Name))
        {
            var isCounter = readings.Key is ObservableCounter<long>;
            var name = NameOf(readings.Key) + (isCounter ? "_total" : "");
            page.Begin(name, isCounter ? "counter" : "gauge", readings.Key.Description);
            readings.ToList().ForEach(reading => page.Sample(name, reading.Value, reading.Tags));
        }

        foreach (var (instrument, buckets) in metrics.Histograms.OrderBy(each => each.Key.Name))
        {
            page.Histogram(instrument, buckets, node);
        }

        page.Begin("process_cpu_seconds_total", "counter", "Processor time of the process, user and system.");
        page.Sample("process_cpu_seconds_total", Environment.CpuUsage.TotalTime.TotalSeconds);
        page.Begin("process_resident_memory_bytes", "gauge", "Resident memory of the process.");
        page.Sample("process_resident_memory_bytes", Environment.WorkingSet);
        return page._text.ToString();
    }

    private static string NameOf(Instrument instrument) =>
        instrument.Name.Replace('.', '_') + instrument.Unit switch { "s" => "_seconds", "By" => "_bytes", _ => "" };

    private void Histogram(Instrument instrument, Buckets buckets, KeyValuePair<string, object?> node)
    {
        var (name, total) = (NameOf(instrument), 0L);
        Begin(name, "histogram", instrument.Description);
        foreach (var (i, count) in buckets.Counts().Index())
        {
            var bound = i < buckets.Bounds.Count ? buckets.Bounds[i].ToString("0.######", CultureInfo.InvariantCulture) : "+Inf";
            Sample($"{name}_bucket", total += count, node, new("le", bound));
        }

        Sample($"{name}_sum", buckets.Sum, node);
        Sample($"{name}_count", total, node);
    }

    private void Begin(string name, string type, string? help) =>
        _text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {help}\n# TYPE {name} {type}\n");

    private void Sample(string name, double value, params KeyValuePair<string, object?>[] tags)
    {
        var labels = string.Join(',', tags.Select(tag => $"{tag.Key.Replace('.', '_')}=\"{tag.Value}\""));
        _text.Append(CultureInfo.InvariantCulture, $"{name}{(tags.Length == 0 ? "" : $"{{{labels}}}")} {value}\n");
    }
}
