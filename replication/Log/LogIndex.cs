using System.Runtime.InteropServices;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Log;

/// <summary>
/// The log as memory knows it: the term, size and place of every entry after the base, the memberships among them, and the
/// newest entries themselves. Not thread-safe.
/// </summary>
internal sealed class LogIndex(LogBase start)
{
    private readonly List<Slot> _slots = [];
    private readonly List<Membership> _memberships = [];
    private readonly List<TermStart> _terms = [.. start.KnownTerms.Starts];
    private long _baseBytes;
    private long _evictedIndex = start.Index;

    public LogBase Base { get; private set; } = start;

    public long LastIndex => Base.Index + _slots.Count;

    public Membership Membership => _memberships.Count > 0 ? _memberships[^1] : Base.Membership;

    /// <summary>Null if the index is before the base or after the end.</summary>
    public long? TermAt(long index) => index == Base.Index ? Base.Term : Holds(index) ? At(index).Term : null;

    public Membership MembershipAt(long index) => _memberships.FindLast(each => each.Index <= index) ?? Base.Membership;

    public LogBase BaseAt(long index) =>
        new(index, TermAt(index) ?? throw NotHeld(index), MembershipAt(index)) { Terms = TermsUpTo(index) };

    public TermHistory TermsUpTo(long index) =>
        new([.. _terms.Where(each => each.Index <= index).TakeLast(TermHistory.MaxTerms)]);

    /// <summary>The size of the entries after one index, up to and including another.</summary>
    public long BytesBetween(long after, long upTo) => BytesUpTo(upTo) - BytesUpTo(after);

    public LogEntry? CachedAt(long index) => Holds(index) ? At(index).Cached : null;

    public (EntryPlace Place, int Length) PlaceOf(long index) => (At(index).Place, (int)BytesBetween(index - 1, index));

    /// <summary>Adds an entry in place of any from its index on.</summary>
    public void Put(LogEntry entry)
    {
        if (entry.Index > LastIndex + 1)
        {
            throw new InvalidDataException($"The log jumps from entry {LastIndex} to {entry.Index}.");
        }

        var membership = entry.Kind == EntryKind.Membership ? entry.ReadMembership() : null;
        CutFrom(entry.Index);
        if (entry.Index > Base.Index)
        {
            _slots.Add(new Slot { Term = entry.Term, EndBytes = BytesUpTo(LastIndex) + entry.Bytes.Length, Cached = entry });
            if (entry.Term != _terms[^1].Term)
            {
                _terms.Add(new TermStart(entry.Index, entry.Term, entry.Checksum));
            }

            if (membership is not null)
            {
                _memberships.Add(membership);
            }
        }
    }

    /// <summary>Notes where an entry was written. False if it has been replaced since.</summary>
    public bool TryPlace(LogEntry entry, EntryPlace place)
    {
        var isLive = CachedAt(entry.Index) == entry;
        if (isLive)
        {
            At(entry.Index).Place = place;
        }

        return isLive;
    }

    /// <summary>Drops the oldest entries from memory, none after <paramref name="upTo"/>, until the rest fit.</summary>
    public void Evict(long upTo, long keepBytes)
    {
        while (_evictedIndex < Math.Min(upTo, LastIndex) && BytesBetween(_evictedIndex, LastIndex) > keepBytes)
        {
            At(++_evictedIndex).Cached = null;
        }
    }

    /// <summary>Moves the base to an entry that is held, keeping what follows it.</summary>
    public void TrimTo(LogBase next)
    {
        _baseBytes = BytesUpTo(next.Index);
        _slots.RemoveRange(0, (int)(next.Index - Base.Index));
        _memberships.RemoveAll(each => each.Index <= next.Index);
        _terms.RemoveAll(each => each.Index < next.KnownTerms.Starts[0].Index);
        _evictedIndex = Math.Max(_evictedIndex, next.Index);
        Base = next;
    }

    private static InvalidOperationException NotHeld(long index) => new($"The log does not hold entry {index}.");

    private void CutFrom(long index)
    {
        if (index <= LastIndex)
        {
            var keep = (int)Math.Max(0, index - 1 - Base.Index);
            _slots.RemoveRange(keep, _slots.Count - keep);
            _memberships.RemoveAll(each => each.Index >= index);
            _terms.RemoveAll(each => each.Index > LastIndex);
            _evictedIndex = Math.Min(_evictedIndex, LastIndex);
        }
    }

    private bool Holds(long index) => index > Base.Index && index <= LastIndex;

    private long BytesUpTo(long index) =>
        Math.Min(index, LastIndex) is var held && held > Base.Index ? At(held).EndBytes : _baseBytes;

    private ref Slot At(long index) => ref CollectionsMarshal.AsSpan(_slots)[(int)(index - Base.Index - 1)];

    private struct Slot
    {
        public long Term;
        public long EndBytes;
        public EntryPlace Place;
        public LogEntry? Cached;
    }
}
