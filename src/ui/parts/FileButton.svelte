<script lang="ts">
  import Icon from './Icon.svelte';

  interface Props {
    label: string;
    multiple?: boolean;
    onfiles: (files: File[]) => void;
  }
  let { label, multiple = false, onfiles }: Props = $props();

  function chosen({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const files = [...(input.files ?? [])];
    // Lets the same file be chosen again after it was rebuilt.
    input.value = '';
    if (files.length > 0) onfiles(files);
  }
</script>

<label class="button">
  <Icon name="upload" size={16} />{label}
  <input class="visually-hidden" type="file" {multiple} onchange={chosen} />
</label>

<style>
  label {
    position: relative;
  }
</style>
