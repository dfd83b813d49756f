using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace ClusterDb.Http.Monitoring;

/// <summary>
/// Listens to one node's meter, for <c>/metrics</c> and the status page. It is always on, so it stands in for OpenTelemetry's
/// SDK, which takes longer to load than a node to start and looks up every measurement's tags.
/// </summary>
internal sealed class MetricStore : IDisposable
{
    private readonly MeterListener _listener = new();
    private readonly ConcurrentDictionary<Instrument, Buckets> _histograms = [];
    private readonly List<Reading> _readings = [];

    public MetricStore(Meter meter)
    {
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter == meter)
            {
                var bounds = (instrument as Histogram<double>)?.Advice?.HistogramBucketBoundaries;
                listener.EnableMeasurementEvents(instrument, bounds is null ? null : _histograms[instrument] = new(bounds));
            }
        };

        // A node's histograms are its only instruments of doubles, and their only tag is the node. The rest are observed.
        _listener.SetMeasurementEventCallback<double>(static (_, value, _, buckets) => ((Buckets)buckets!).Add(value));
        _listener.SetMeasurementEventCallback<long>(
            (instrument, value, tags, _) => _readings.Add(new(instrument, [.. tags], value)));
        _listener.Start();
    }

    public IReadOnlyDictionary<Instrument, Buckets> Histograms => _histograms;

    public Buckets Histogram(string name) => _histograms.Single(each => each.Key.Name == name).Value;

    /// <summary>Reads every gauge and counter, which lists the data folder.</summary>
    public Reading[] Observe()
    {
        lock (_readings)
        {
            _readings.Clear();
            _listener.RecordObservableInstruments();
            return [.. _readings];
        }
    }

    public void Dispose() => _listener.Dispose();

    internal sealed record Reading(Instrument Instrument, KeyValuePair<string, object?>[] Tags, long Value);
}
