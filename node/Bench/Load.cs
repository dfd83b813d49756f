using System.Diagnostics;

namespace ClusterDb.Node.Bench;

/// <param name="Operations">Those that ended within the measured time.</param>
/// <param name="Elapsed">The measured time.</param>
/// <param name="Latency">Of those operations.</param>
/// <param name="FewestOfOneCaller">The operations of the caller that got least done.</param>
/// <param name="ServerCpu">What the servers spent meanwhile, if that can be known.</param>
internal sealed record LoadResult(
    long Operations, TimeSpan Elapsed, LatencyHistogram Latency, long FewestOfOneCaller, TimeSpan ServerCpu)
{
    public double PerSecond => Operations / Elapsed.TotalSeconds;

    public double P50Milliseconds => Latency.Percentile(0.5).TotalMilliseconds;

    public double P99Milliseconds => Latency.Percentile(0.99).TotalMilliseconds;

    public double ServerMicrosecondsEach => ServerCpu.TotalMicroseconds / Math.Max(1, Operations);
}

/// <summary>A closed loop: each caller starts its next operation when its last has ended. A failure ends the run.</summary>
internal sealed record Load(int Callers, TimeSpan WarmUp, TimeSpan Duration)
{
    public Func<TimeSpan> ServerCpu { get; init; } = () => TimeSpan.Zero;

    public async Task<LoadResult> RunAsync(Func<ValueTask> operation, CancellationToken token = default)
    {
        var (latency, done) = (new LatencyHistogram(), new long[Callers]);
        var (isMeasuring, isOver) = (false, false);
        var callers = Enumerable.Range(0, Callers).Select(caller => Task.Run(CallAsync(caller), CancellationToken.None))
            .ToArray();
        var firstToEnd = Task.WhenAny(callers);
        await Task.WhenAny(firstToEnd, Task.Delay(WarmUp, token));
        var (cpuBefore, started) = (ServerCpu(), Stopwatch.GetTimestamp());
        Volatile.Write(ref isMeasuring, true);
        await Task.WhenAny(firstToEnd, Task.Delay(Duration, token));
        Volatile.Write(ref isMeasuring, false);
        var (elapsed, cpu) = (Stopwatch.GetElapsedTime(started), ServerCpu() - cpuBefore);
        Volatile.Write(ref isOver, true);
        await Task.WhenAll(callers);
        token.ThrowIfCancellationRequested();
        return new LoadResult(done.Sum(), elapsed, latency, done.Min(), cpu);

        Func<Task> CallAsync(int caller) => async () =>
        {
            while (!Volatile.Read(ref isOver))
            {
                var began = Stopwatch.GetTimestamp();
                await operation();
                if (Volatile.Read(ref isMeasuring))
                {
                    latency.Record(Stopwatch.GetTimestamp() - began);
                    done[caller]++;
                }
            }
        };
    }
}
