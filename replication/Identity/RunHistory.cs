using ClusterDb.Codec;
using ClusterDb.Replication.Log;

namespace ClusterDb.Replication.Identity;

/// <summary>One opening of a data folder.</summary>
/// <param name="Number">Counts the openings.</param>
/// <param name="Id">Random, so that two copies of a folder differ from their next opening on.</param>
/// <param name="Start">What the folder held then.</param>
internal sealed record Run(long Number, long Id, DurablePosition Start)
{
    public static Format<Run> Format { get; } = new(FieldLayout.Bare, (ref codec, run) => new(
        codec.Int64(run?.Number), codec.Int64(run?.Id), DurablePosition.Fields(ref codec, run?.Start)));
}

/// <summary>
/// The latest runs of one incarnation, as some node knows them. A run is on its folder's disk before any peer hears of it, and
/// starts no earlier than the one before had got. So any two histories of a folder that never went backwards agree.
/// </summary>
/// <param name="Incarnation">The folder.</param>
/// <param name="Series">Random, and new if the folder loses its history and counts from the start again.</param>
/// <param name="Runs">In order, and at least one.</param>
/// <param name="Reached">How far the last of them is known to have got.</param>
internal sealed record RunHistory(Guid Incarnation, long Series, IReadOnlyList<Run> Runs, DurablePosition Reached)
{
    private const int RunsKept = 8;

    public Run Last => Runs[^1];

    public static RunHistory Begin(Guid incarnation, DurablePosition start) =>
        new(incarnation, Random.Shared.NextInt64(), [new Run(1, Random.Shared.NextInt64(), start)], start);

    public static Format<RunHistory> Format { get; } = new(
        FieldLayout.Bare,
        (ref codec, history) => new(
            codec.Guid(history?.Incarnation),
            codec.Int64(history?.Series),
            codec.GrowingList(history?.Runs, Run.Format),
            DurablePosition.Fields(ref codec, history?.Reached)),
        afterRead: history => history.Runs.Count is > 0 and <= RunsKept
            ? history
            : throw new InvalidDataException("A history has no runs, or too many."));

    public RunHistory WithNextRun(DurablePosition start) => this with
    {
        Runs = [.. Runs.TakeLast(RunsKept - 1), new Run(Last.Number + 1, Random.Shared.NextInt64(), start)],
        Reached = start,
    };

    /// <summary>Whether this can be the history of the same folder at the same time as the other, or later.</summary>
    public bool Continues(RunHistory earlier)
    {
        var (last, isSameSeries) = (earlier.Last, earlier.Series == Series);
        var next = Runs.FirstOrDefault(run => !isSameSeries || run.Number > last.Number);
        return (!isSameSeries || (last.Number <= Last.Number && Runs.All(run => run.Number != last.Number || run.Id == last.Id)))
            && next?.Start.IsBefore(earlier.Reached) != true;
    }

    /// <summary>Whether the folder has gone backwards, by two histories of which either may be the earlier.</summary>
    public bool ForksFrom(RunHistory other) => !Continues(other) && !other.Continues(this);
}
