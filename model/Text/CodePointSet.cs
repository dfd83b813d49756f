using System.Collections;

namespace ClusterDb.Model.Text;

internal sealed class CodePointSet
{
    private readonly BitArray _members;

    /// <param name="runs">Each is a first code point and a count. They ascend.</param>
    public CodePointSet(List<int[]> runs)
    {
        _members = new(runs[^1][0] + runs[^1][1]);
        foreach (var run in runs)
        {
            for (var code = run[0]; code < run[0] + run[1]; code++)
            {
                _members[code] = true;
            }
        }
    }

    public bool Contains(int code) => code < _members.Length && _members[code];
}
