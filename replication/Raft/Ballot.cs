using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Raft;

/// <summary>
/// One request for votes, sent once to each voting node. DotNext waits for every seat's answer, so as soon as the result is
/// certain, the nodes that have not answered are counted as refusing: a dead node never holds up an election.
/// </summary>
internal sealed class Ballot
{
    private readonly Lock _gate = new();
    private readonly Membership _membership;
    private readonly VoteReply _refusal;
    private readonly Dictionary<int, TaskCompletionSource<VoteReply>> _answers;
    private int _granted;
    private int _refused;

    /// <summary>Without <paramref name="ask"/>, nobody is asked and every seat refuses.</summary>
    public Ballot(Membership membership, long term, Func<Member, Task<VoteReply>>? ask)
    {
        _membership = membership;
        _refusal = new VoteReply(term, Granted: false);
        var voters = membership.Members.Where(member => member.Seats > 0 && ask is not null).ToList();
        _answers = voters.ToDictionary(
            voter => voter.NodeId, _ => new TaskCompletionSource<VoteReply>(TaskCreationOptions.RunContinuationsAsynchronously));
        voters.ForEach(voter => _ = CollectAsync(voter, ask!));
    }

    public Task<VoteReply> AnswerOf(int nodeId) =>
        _answers.TryGetValue(nodeId, out var answer) ? answer.Task : Task.FromResult(_refusal);

    private async Task CollectAsync(Member voter, Func<Member, Task<VoteReply>> ask)
    {
        VoteReply reply;
        try
        {
            reply = await ask(voter).ConfigureAwait(false);
        }
        catch (TransportException)
        {
            reply = _refusal;
        }

        lock (_gate)
        {
            _answers[voter.NodeId].TrySetResult(reply);
            (reply.Granted ? ref _granted : ref _refused) += voter.Seats;
            if (_membership.IsQuorum(_granted) || !_membership.IsQuorum(_membership.TotalSeats - _refused))
            {
                foreach (var answer in _answers.Values)
                {
                    answer.TrySetResult(_refusal);
                }
            }
        }
    }
}
