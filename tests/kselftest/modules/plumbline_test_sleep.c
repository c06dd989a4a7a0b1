// SPDX-License-Identifier: GPL-2.0-only
/*
 * While this is loaded, a system sleep leaves the virtio devices alone. The guest's files come
 * through 9p, whose driver cannot resume.
 */
#include <linux/module.h>
#include <linux/pci.h>

static void keep_awake(bool awake)
{
	struct pci_dev *pdev = NULL;

	while ((pdev = pci_get_device(PCI_VENDOR_ID_REDHAT_QUMRANET, PCI_ANY_ID, pdev)))
		dev_pm_syscore_device(&pdev->dev, awake);
}

static int __init test_sleep_init(void)
{
	keep_awake(true);
	return 0;
}
module_init(test_sleep_init);

static void __exit test_sleep_exit(void)
{
	keep_awake(false);
}
module_exit(test_sleep_exit);

MODULE_DESCRIPTION("Lets a guest on 9p survive a system sleep, for Plumbline's tests");
MODULE_LICENSE("GPL");
