using System.Runtime.InteropServices;

namespace ClusterDb.Chaos.Checkers.Registers;

/// <summary>Works out which writes to one key took effect and who saw each, and links them into chains.</summary>
internal sealed class RegisterValues(string subject, Findings findings)
{
    private readonly Dictionary<long, Value> _written = [];
    private readonly Value _empty = new(null) { TookEffect = true };

    public List<ValueChain> Chains(List<RegisterOp> ops)
    {
        foreach (var op in ops)
        {
            if (op.Written is { } value && !_written.TryAdd(value, new Value(op)))
            {
                findings.Report(AnomalyKind.InvalidHistory, op.Op, $"{subject}: {op}, a value that was used before.");
                return [];
            }
        }

        foreach (var op in ops.Where(op => op.Op.Outcome == Outcome.Ok))
        {
            Confirm(op);
        }

        var effective = _written.Values.Where(value => value.TookEffect).Prepend(_empty).ToList();
        var chains = effective.Where(value => !value.FollowsAnother).Select(Follow).ToList();
        if (effective.Find(value => !value.Chained)?.Writer is { } circular)
        {
            findings.Report(AnomalyKind.CircularInformationFlow, circular.Op, $"{subject}: {circular}, which depends on itself.");
        }

        return chains;
    }

    // An unknown write took effect if something that took effect saw it. Leaving the others out is always allowed.
    private void Confirm(RegisterOp op)
    {
        while (true)
        {
            var own = op.Written is { } written ? _written[written] : null;
            if (own is { TookEffect: true })
            {
                return;
            }

            own?.TookEffect = true;
            if (!op.Reads || Source(op) is not { } source)
            {
                return;
            }

            Link(op, own, source);
            if (source.Writer is not { } writer)
            {
                return;
            }

            op = writer;
        }
    }

    private Value? Source(RegisterOp op)
    {
        var source = op.Seen is { } seen ? _written.GetValueOrDefault(seen) : _empty;
        if (source is null)
        {
            findings.Report(AnomalyKind.GarbageRead, op.Op, $"{subject}: {op}, but nobody wrote {op.Seen}.");
        }
        else if (source.Writer is { Op.Outcome: Outcome.Failed } failed)
        {
            findings.Report(
                AnomalyKind.AbortedRead, op.Op, $"{subject}: {op},\n  but {failed.Op}, which wrote {op.Seen}, failed.");
            return null;
        }

        return source;
    }

    private void Link(RegisterOp op, Value? own, Value source)
    {
        if (own is null)
        {
            source.Reads.Add(op);
        }
        else if (source.Next is null)
        {
            source.Next = own;
            own.FollowsAnother = true;
        }
        else
        {
            findings.Report(AnomalyKind.LostUpdate, op.Op, $"{subject}: {source.Next.Writer},\n  and {op} too.");
        }
    }

    private ValueChain Follow(Value first)
    {
        var chain = new ValueChain(first.Writer);
        for (var value = first; value is not null; value = value.Next)
        {
            value.Chained = true;
            chain.Extend(CollectionsMarshal.AsSpan(value.Reads), subject, findings);
            if (value.Next?.Writer is { } change)
            {
                chain.Extend([change], subject, findings);
            }
        }

        return chain;
    }

    private sealed class Value(RegisterOp? writer)
    {
        public RegisterOp? Writer => writer;

        public List<RegisterOp> Reads { get; } = [];

        /// <summary>The value that a compare-and-set put in place of this one.</summary>
        public Value? Next { get; set; }

        public bool TookEffect { get; set; }

        public bool FollowsAnother { get; set; }

        public bool Chained { get; set; }
    }
}
