namespace ClusterDb.Chaos.Checkers.Coordination;

/// <summary>Once the queue is empty, each job that was enqueued has been completed once, and no other has.</summary>
internal sealed class JobChecker : IChecker
{
    private readonly Dictionary<long, OpRef> _added = [];
    private (OpRef Op, long[] Done)? _audit;

    public string Name => "jobs";

    public bool Add(Operation operation, Findings findings)
    {
        switch (operation.Call, operation.Outcome)
        {
            case (JobAdd add, _):
                _added[add.Key] = OpRef.Of(operation);
                break;
            case (JobAudit { Done: { } done }, Outcome.Ok):
                _audit = (OpRef.Of(operation), done);
                break;
        }

        return operation.Call is JobAdd or JobWork or JobAudit;
    }

    public void Finish(Findings findings)
    {
        findings.RequireFinalRead("The record of jobs", _added.Values, _audit is var (last, _) ? [last] : []);
        if (_audit is not var (audit, done))
        {
            return;
        }

        var times = done.CountBy(key => key).ToDictionary();
        foreach (var (key, count) in times)
        {
            if (count > 1)
            {
                findings.Report(AnomalyKind.DuplicateEffect, audit, $"Job {key} was completed {count} times.");
            }
            else if (!_added.TryGetValue(key, out var add) || add.Outcome == Outcome.Failed)
            {
                findings.Report(AnomalyKind.AbortedRead, audit, $"Job {key} was completed, although it was never enqueued.");
            }
        }

        foreach (var (key, add) in _added.Where(
            job => job.Value.Outcome == Outcome.Ok && job.Value.Precedes(audit) && !times.ContainsKey(job.Key)))
        {
            findings.Report(
                AnomalyKind.LostWrite, audit, $"Job {key} was enqueued by {add}, and has gone without being completed.");
        }
    }
}
