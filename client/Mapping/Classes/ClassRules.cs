using System.Reflection;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>
/// Decides which members of a class are stored. Every instance field must be accounted for: it holds a stored member, belongs to
/// an ignored one, is no data, or is derived from stored members. <see cref="WriteChecks"/> tests the last on every write.
/// </summary>
internal sealed class ClassRules
{
    private static readonly Type[] NoData =
    [
        typeof(Lazy<>), typeof(Lock), typeof(SemaphoreSlim), typeof(ReaderWriterLockSlim), typeof(SpinLock), typeof(Mutex),
    ];

    private readonly Type _type;
    private readonly ShapeBuilder _shapes;
    private readonly List<MemberCandidate> _candidates;
    private readonly NullabilityInfoContext _nullability = new();
    private readonly List<StoredMember> _members = [];
    private readonly List<FieldInfo> _otherFields = [];

    private ClassRules(Type type, ShapeBuilder shapes) => (_type, _shapes, _candidates) = (type, shapes, MemberFinder.Find(type));

    public static void Fill(ClassShape shape, ShapeBuilder shapes) => new ClassRules(shape.Type, shapes).Fill(shape);

    public static bool IsNoData(Type type) => type.IsAssignableTo(typeof(Delegate)) || NoData.Contains(type.Definition());

    /// <summary>Entities and value objects often cache their hash code, which differs between processes.</summary>
    private static bool IsCachedHash(MemberCandidate field) => field.Type == typeof(int?) && !field.Field!.IsInitOnly
        && field.Name.Contains("HashCode", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a getter hands out the value itself, and not a view or a copy of a collection or object.</summary>
    private static bool IsPlainValue(Type type) =>
        type.IsValueType || ValueCodec.For(type) is not null || type.IsAssignableTo(typeof(Sequence));

    /// <summary>
    /// Annotations inside a type argument, as in <c>Box&lt;List&lt;string?&gt;&gt;</c>, are not known at run time.
    /// </summary>
    private static bool UsesTypeParameter(MemberInfo member) => member.DeclaringType!.IsConstructedGenericType
        && member.DeclaringType.GetGenericTypeDefinition().GetMemberWithSameMetadataDefinitionAs(member) is var open
        && ((open as PropertyInfo)?.PropertyType ?? ((FieldInfo)open).FieldType).ContainsGenericParameters;

    private void Fill(ClassShape shape)
    {
        _candidates.ForEach(Consider);
        shape.Members = [.. _members.OrderBy(member => member.Marks.Column?.Order is >= 0 and var order ? order : int.MaxValue)];
        if (_members.GroupBy(member => member.Name).FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            throw Names.Invalid($"{_type.Display()} has two members that are stored as '{clash.Key}'. Rename one with [Column].");
        }

        // Until an instance shows otherwise, a field of type object may be a lock.
        var hasDerivedFields = _otherFields.Exists(field => field.FieldType != typeof(object));
        var hasUnstoredFields =
            _candidates.Count(each => each.Field is not null) > _members.Count(each => each.Field is not null);
        shape.Factory = new(shape, _candidates, hasDerivedFields, hasUnstoredFields);
        var sample = new Lazy<object?>(shape.Factory.CreateSample);
        CollectionViews.Refuse(shape, _candidates, sample);
        _otherFields.RemoveAll(field => field.FieldType == typeof(object) && !field.IsPublic
            && sample.Value is { } made && field.GetValue(made)?.GetType() == typeof(object));
        if (_otherFields.Find(field => !MayBeDerived(field, shape.Factory)) is { } lost)
        {
            throw Names.Invalid(WriteChecks.WouldBeLost(_type, lost));
        }

        shape.Checks = new(shape, [.. _otherFields]);
        foreach (var member in _members)
        {
            // A class may fill an ICollection with a HashSet, or give a dictionary a comparer.
            if (member is { Use.Shape: CollectionShape collection, Field: { } field } && sample.Value is { } made
                && field.GetValue(made) is { } own)
            {
                var form = collection.Access.FormLike(own, collection.Form);
                member.Use = member.Use with { Shape = new CollectionShape(form, collection.Access, collection.Parts) };
            }
        }
    }

    private void Consider(MemberCandidate candidate)
    {
        var marks = new MemberMarks(candidate.Marks);
        var isSettable = candidate.IsPublic && (candidate.Setter is not null || IsParameter(candidate));
        if (marks.IsIgnored)
        {
            return;
        }

        if (candidate.Property is null ? candidate.IsPublic || marks.IsIncluded
            : isSettable || marks.IsIncluded || (candidate.Field is { } field && !IsNoData(field.FieldType)))
        {
            _members.Add(Store(candidate, marks, isSettable));
        }
        else if (candidate.Property is null && !IsNoData(candidate.Type) && !IsCachedHash(candidate))
        {
            _otherFields.Add(candidate.Field!);
        }
    }

    private StoredMember Store(MemberCandidate candidate, MemberMarks marks, bool isSettable)
    {
        var (property, field, subject) = (candidate.Property, candidate.Field, $"{_type.Display()}.{candidate.Name}");
        var ofProperty = property is null ? null : _nullability.Create(property);
        var ofField = field is null ? null : _nullability.Create(field);
        var isHandWritten = property is not null && !MemberFinder.IsAutomatic(property.GetMethod);

        // Behind a hand-written getter, the field is stored in place of the property if that shows a view of it, or if nothing
        // could set the property and the field is a cache, has another type or is only an input to the getter.
        var isLookedUp = marks.IsKey || marks.Indexes.Any();
        var usesGetter = field is null || (isHandWritten && (IsPlainValue(candidate.Type)
            ? isSettable || (field.FieldType == candidate.Type && !IsLooser(ofField!, ofProperty!)
                && (isLookedUp || SampleValues.ReturnsField(_type, property!.GetMethod!, field)))
            : isSettable && IsNoData(field.FieldType)));
        if (usesGetter && field is not null && field.FieldType != candidate.Type)
        {
            _otherFields.AddRange(IsNoData(field.FieldType) ? [] : [field]);
            field = null;
        }

        if (field is null && candidate.Setter is null && !isSettable)
        {
            throw Names.Invalid(
                $"{subject} could not be read back: it needs a setter, a backing field or a constructor parameter.");
        }

        var type = usesGetter ? candidate.Type : field!.FieldType;
        var isAsDeclared = usesGetter || !isHandWritten || (type == candidate.Type && !IsPlainValue(type));
        var nullability = isAsDeclared ? ofProperty ?? ofField : ofField;
        var use = _shapes.Use(
            type, nullability, subject, isLookedUp, marks.Converter,
            partsAreAnnotated: !UsesTypeParameter(property ?? (MemberInfo)field!));
        marks.Check(subject, use);
        return new(_type, candidate)
        {
            Field = field,
            UsesGetter = usesGetter,
            IsQueryable = usesGetter || !isHandWritten || (!IsPlainValue(candidate.Type) && use.Shape.Scalar is null
                && (!use.IsNullable || SampleValues.ReturnsNullField(_type, property!.GetMethod!))),
            Marks = marks,

            // A reference in a key is never null, whatever its annotation: a type parameter is reported as nullable.
            Use = marks.IsKey && !type.IsValueType ? use with { IsNullable = false } : use,
        };

        static bool IsLooser(NullabilityInfo field, NullabilityInfo property) =>
            field.ReadState == NullabilityState.Nullable && property.ReadState == NullabilityState.NotNull;
    }

    /// <summary>Whether a public constructor takes the property, and otherwise only other members.</summary>
    private bool IsParameter(MemberCandidate candidate) =>
        KeptTypes.Require(_type).GetConstructors().Select(each => each.GetParameters()).Any(parameters =>
            parameters.Any(parameter => Takes(parameter, candidate))
            && parameters.All(parameter => _candidates.Exists(other => Takes(parameter, other))));

    private static bool Takes(ParameterInfo parameter, MemberCandidate candidate) =>
        parameter.ParameterType == candidate.Type && MemberFinder.SameName(parameter.Name, candidate.Name);

    /// <summary>Whether code that runs when a row is read, a setter or the constructor, could be what fills a field.</summary>
    private bool MayBeDerived(FieldInfo field, InstanceFactory factory) =>
        _members.Exists(member => member.Field is null) || (IsPlainValue(field.FieldType) && (field.IsInitOnly
            ? factory.Arguments.Length > 0
            : _members.Exists(member => member.Setter is { } setter && !MemberFinder.IsAutomatic(setter))));
}
