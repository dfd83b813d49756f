using ClusterDb.Chaos.Faults;

namespace ClusterDb.Chaos.Schedules;

/// <summary>
/// Deals the cards in a shuffled order, so that even a short run meets many kinds. A card that cannot be played keeps its
/// place at the front, and so a fault that needs the whole cluster is not crowded out by those that need one node.
/// </summary>
internal sealed class Deck(IReadOnlyList<Card> cards, IEnumerable<Card> onTop, Random random)
{
    private readonly List<Card> _waiting = [.. onTop];
    private readonly HashSet<Card> _played = [];

    public IEnumerable<Card> Unplayed => cards.Except(_played);

    /// <summary>The first card that can take what it needs, or null.</summary>
    public Card? Draw(Turn turn)
    {
        var drawn = _waiting.Find(card => card.Take(turn));
        if (drawn is null)
        {
            _waiting.AddRange(random.Shuffled(cards.Except(_waiting)));
            drawn = _waiting.Find(card => card.Take(turn));
        }

        if (drawn is not null)
        {
            _waiting.Remove(drawn);
            _played.Add(drawn);
        }

        return drawn;
    }
}
