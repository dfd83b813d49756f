namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>The elements that were read from one list, in order, and the transaction that appended each.</summary>
internal sealed record VersionOrder(ListKey List, long[] Values, int[] Writers)
{
    /// <summary>Reports what this list alone shows. Returns null if it leaves no order to take dependencies from.</summary>
    public static VersionOrder? Infer(ListKey list, Findings findings)
    {
        var appends = new Dictionary<long, Append>(list.Appends.Count);
        foreach (var append in list.Appends)
        {
            if (!appends.TryAdd(append.Value, append))
            {
                var op = list.Transactions[append.Transaction];
                findings.Report(AnomalyKind.InvalidHistory, op, $"{list}: {op} appended {append.Value}, which was used before.");
                return null;
            }
        }

        CheckNothingLost(list, findings);
        if (!list.ReadsAgree || (list.Longest is { } longest && !CheckElements(list, longest, appends, findings)))
        {
            return null;
        }

        var values = list.Longest?.Values ?? [];
        foreach (var read in list.Reads.Where(read => read.Length > 0))
        {
            CheckLastElement(list, read, appends[values[read.Length - 1]], findings);
        }

        return new VersionOrder(list, values, Array.ConvertAll(values, value => appends[value].Transaction));
    }

    // The cycle search would find these too, but a lost commit deserves to be called by its name.
    private static void CheckNothingLost(ListKey list, Findings findings)
    {
        var writers = list.Appends.Select(append => list.Transactions[append.Transaction]);
        findings.RequireFinalRead($"{list}", writers, list.Reads.Select(read => list.Transactions[read.Transaction]));
        if (list.Latest is not { } latest)
        {
            return;
        }

        var present = latest.Values.ToHashSet();
        foreach (var (append, writer) in list.Appends.Zip(writers))
        {
            if (writer.Outcome == Outcome.Ok && writer.Precedes(latest.Op) && !present.Contains(append.Value))
            {
                findings.Report(AnomalyKind.LostWrite, writer, $"{list}: {writer} appended {append.Value} and was acknowledged," +
                    $"\n  yet the last read, {latest.Op}, saw {Readable.List(latest.Values)}.");
            }
        }
    }

    private static bool CheckElements(ListKey list, WholeRead read, Dictionary<long, Append> appends, Findings findings)
    {
        var seen = new HashSet<long>();
        for (var i = 0; i < read.Values.Length; i++)
        {
            var value = read.Values[i];
            if (!seen.Add(value))
            {
                return Refuse(AnomalyKind.DuplicateEffect, $"{value} was appended only once");
            }

            if (!appends.TryGetValue(value, out var append))
            {
                return Refuse(AnomalyKind.GarbageRead, $"nobody appended {value}");
            }

            var writer = list.Transactions[append.Transaction];
            if (writer.Outcome == Outcome.Failed)
            {
                return Refuse(AnomalyKind.AbortedRead, $"{writer}, which appended {value}, failed");
            }

            if (append.Previous is { } previous && (i == 0 || read.Values[i - 1] != previous))
            {
                return Refuse(AnomalyKind.IncompatibleOrder, $"{writer} appended {value} straight after {previous}");
            }
        }

        return true;

        bool Refuse(AnomalyKind kind, string reason)
        {
            findings.Report(kind, read.Op, $"{list}: {read.Op} read {Readable.List(read.Values)},\n  but {reason}.");
            return false;
        }
    }

    private static void CheckLastElement(ListKey list, PrefixRead read, Append last, Findings findings)
    {
        var reader = list.Transactions[read.Transaction];
        if (last.Transaction == read.Transaction)
        {
            findings.Report(AnomalyKind.FutureRead, reader, $"{list}: {reader} read {last.Value} before appending it.");
        }
        else if (!last.IsLast)
        {
            findings.Report(AnomalyKind.IntermediateRead, reader, $"{list}: {reader} read up to {last.Value}," +
                $"\n  but {list.Transactions[last.Transaction]} appended more in the same transaction.");
        }
    }
}
