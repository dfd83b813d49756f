namespace ClusterDb.Chaos.Checkers.Indexes;

/// <summary>
/// Each index must give exactly the table's rows in its own order, no name be shared, and no team be too large.
/// </summary>
internal sealed class IndexChecker : IChecker
{
    private OpRef? _lastWrite;
    private OpRef? _lastAudit;

    public string Name => "indexes";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        if (operation is { Outcome: Outcome.Ok, Call: IndexWrite })
        {
            _lastWrite = op;
        }
        else if (operation is { Outcome: Outcome.Ok, Call: IndexAudit audit })
        {
            _lastAudit = _lastAudit?.InvokedNanos > op.InvokedNanos ? _lastAudit : op;
            foreach (var (kind, problem) in Problems(audit))
            {
                findings.Report(kind, op, $"{op} found {problem}.");
            }
        }

        return operation.Call is IndexWrite or IndexAudit;
    }

    public void Finish(Findings findings) => findings.RequireFinalRead(
        "The indexed table", _lastWrite is { } write ? [write] : [], _lastAudit is { } audit ? [audit] : []);

    private static IEnumerable<(AnomalyKind, string)> Problems(IndexAudit audit)
    {
        if (audit is not { ByKey: { } rows, ByName: { } byName, ByTeam: { } byTeam })
        {
            return [(AnomalyKind.InvalidHistory, "no rows to compare")];
        }

        return
        [
            .. OutOfStep("name", [.. rows.OrderBy(row => (row.Name, row.Id))], byName),
            .. OutOfStep("team", [.. rows.OrderBy(row => (row.Team, row.Id))], byTeam),
            .. Crowds(rows, row => row.Name, most: 1).Select(crowd => (AnomalyKind.BrokenInvariant, $"unique name {crowd}")),
            .. Crowds(rows, row => row.Team, Player.MaxPerTeam).Select(crowd => (AnomalyKind.Phantom, $"team {crowd}")),
        ];
    }

    private static IEnumerable<(AnomalyKind, string)> OutOfStep(string index, Player[] expected, Player[] found) =>
        Enumerable.Range(0, Math.Max(expected.Length, found.Length))
            .Select(at => (Due: Show(expected, at), Seen: Show(found, at)))
            .Where(place => place.Due != place.Seen)
            .Take(1)
            .Select(place => (
                AnomalyKind.BrokenInvariant,
                $"the index by {index} out of step: it gave {place.Seen} where the table has {place.Due}"));

    private static string Show(Player[] rows, int at) => at < rows.Length ? $"{rows[at]}" : "nothing";

    private static IEnumerable<string> Crowds(Player[] rows, Func<Player, int?> value, int most) =>
        from row in rows
        group row.Id by value(row) into crowd
        where crowd.Key is not null && crowd.Count() > most
        select $"{crowd.Key} held by players {string.Join(", ", crowd)}";
}
