using ClusterDb.Chaos.Checkers.Registers;

namespace ClusterDb.Chaos.Checkers.Large;

/// <summary>
/// Each large commit is all or nothing: table and index hold exactly the rows of the edition that the cover names. The covers
/// are registers, so the register checker finds a commit that was lost, or that took effect although it failed.
/// </summary>
internal sealed class LargeChecker : IChecker
{
    private readonly RegisterChecker _covers = new("Row set");
    private readonly Dictionary<(long Key, long Edition), int> _written = [];
    private readonly List<(OpRef Op, LargeRead Call)> _reads = [];

    public string Name => "large commits";

    public bool Add(Operation operation, Findings findings)
    {
        switch (operation.Call)
        {
            case LargeWrite write:
                _written[(write.Key, write.Edition)] = write.Rows;
                return _covers.Add(operation with { Call = new RegisterWrite(write.Key, write.Edition) }, findings);
            case LargeRead read:
                if (operation.Outcome == Outcome.Ok)
                {
                    _reads.Add((OpRef.Of(operation), read));
                }

                return _covers.Add(operation with { Call = new RegisterRead(read.Key, read.Edition) }, findings);
            default:
                return false;
        }
    }

    public void Finish(Findings findings)
    {
        _covers.Finish(findings);
        foreach (var (op, read) in _reads)
        {
            var rows = read.Edition is { } edition ? _written.GetValueOrDefault((read.Key, edition)) : 0;
            EditionCount[] whole = rows > 0 ? [new(read.Edition!.Value, rows)] : [];
            foreach (var (place, found) in new[] { ("table", read.InTable ?? []), ("index", read.InIndex ?? []) })
            {
                if (!found.SequenceEqual(whole))
                {
                    findings.Report(AnomalyKind.IntermediateRead, op,
                        $"Row set {read.Key}: {op} found {Readable.List(found)} in the {place}, "
                        + $"but its cover stands for {Readable.List(whole)}.");
                }
            }
        }
    }
}
